package sip

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"time"
)

// Pong is what one address of a trunk made of an OPTIONS request.
type Pong struct {
	Addr     netip.AddrPort
	Network  string   // UDP, TCP or TLS
	Response *Message // the final one; nil if there is an Err
	Err      error
	Took     time.Duration
}

// Ping sends OPTIONS, which rings nobody, to every address of a trunk. The error is that of finding them.
func (ua *UA) Ping(ctx context.Context, t Trunk) ([]Pong, error) {
	services, err := ua.locator.find(t).wait(ctx, time.Now().Add(dnsTimeout))
	hops := hopsOf(t, services)
	pongs := make([]Pong, len(hops))
	var pings sync.WaitGroup
	for i, to := range hops {
		pings.Go(func() {
			sent := time.Now()
			response, fault := ua.askOptions(ctx, to)
			if pongs[i] = (Pong{to.addr, to.network, response, fault, time.Since(sent)}); errors.Is(fault, errUnreached) && to.network != udp {
				pongs[i].Err = cmp.Or(ua.transport.whyNoStream(ctx, to.target()), fault)
			}
		})
	}
	pings.Wait()
	return pongs, err
}

// whyNoStream connects once more for the cause, which a failed request does not carry.
func (t *transport) whyNoStream(ctx context.Context, to target) error {
	var dialer net.Dialer
	if ip := t.listening(to.network).Addr(); !ip.IsUnspecified() {
		dialer.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(ip, 0))
	}
	socket, err := dialer.DialContext(ctx, "tcp", to.addr.String())
	if err != nil {
		return err
	}
	defer socket.Close()
	if to.network != tlsNetwork {
		return nil
	}
	if err := tls.Client(socket, t.identity.asClient(to)).HandshakeContext(ctx); err != nil {
		return fmt.Errorf("the TLS handshake failed: %w", err)
	}
	return nil
}
