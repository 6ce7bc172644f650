package sip

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

// Networks, spelt as in Via.
const (
	udp        = "UDP"
	tcp        = "TCP"
	tlsNetwork = "TLS"
)

// hop is where a message came from or goes to.
type hop struct {
	network string
	addr    netip.AddrPort
	flow    *stream // on TCP or TLS, the connection to use for as long as it lasts
	trunk   Trunk   // that it is a target of, if any
}

// target is what a connection is good for. On TLS that includes the name that
// its certificate was checked for (RFC 5923 section 9.3).
type target struct {
	network string
	addr    netip.AddrPort
	name    string
}

func (h hop) target() target {
	to := target{network: h.network, addr: h.addr}
	if h.network == tlsNetwork && !h.trunk.unnamed {
		// RFC 5922 section 4: the configured name, since DNS can forge an SRV target.
		to.name = strings.Trim(h.trunk.host, "[].")
	}
	return to
}

// transport owns the sockets. It is the one place where addresses are checked
// against the trusted set, in both directions.
type transport struct {
	trusted func(netip.Addr) bool
	deliver func(data []byte, from hop) // called in wire order for each socket
	sending func(data []byte, to netip.AddrPort)
	refused func(target) // what was sent there has not arrived
	discard func(reason string)
	fail    func(error)
	log     *slog.Logger

	identity         identity
	handshakeTimeout time.Duration
	advertise        netip.Addr
	local            func(netip.Addr) bool
	dscp             uint8

	addr, tlsAddr         netip.AddrPort
	packets               *net.UDPConn
	listener, tlsListener net.Listener
	ctx                   context.Context // ends at close
	cancel                context.CancelFunc
	readers               sync.WaitGroup
	unsent                atomic.Int64

	mu       sync.Mutex
	streams  map[*stream]struct{}
	dialled  map[target]*stream
	accepted map[netip.Addr]map[*stream]net.Conn // with the socket of each
	inbound  int                                 // in accepted
}

// open binds every socket, or none.
func (t *transport) open(address, tlsAddress string) (err error) {
	if err := t.bind(address); err != nil {
		return fmt.Errorf("sip: cannot listen on %s: %w", address, err)
	}
	if tlsAddress != "" {
		if t.tlsListener, err = t.listenTCP(tlsAddress); err != nil {
			t.packets.Close()
			t.listener.Close()
			return fmt.Errorf("sip: cannot listen for TLS on %s: %w", tlsAddress, err)
		}
		t.tlsAddr = addrPort(t.tlsListener.Addr())
	}
	t.ctx, t.cancel = context.WithCancel(context.Background())
	t.streams, t.dialled = map[*stream]struct{}{}, map[target]*stream{}
	t.accepted = map[netip.Addr]map[*stream]net.Conn{}
	return nil
}

// bind opens UDP and TCP on the same port.
func (t *transport) bind(address string) (err error) {
	_, port, _ := net.SplitHostPort(address)
	for tries := 1; ; tries++ {
		if t.listener, err = t.listenTCP(address); err != nil {
			return err
		}
		t.addr = addrPort(t.listener.Addr())
		sockets := net.ListenConfig{Control: t.prepare}
		packets, err := sockets.ListenPacket(context.Background(), narrowed("udp", t.addr.Addr()), t.addr.String())
		if err == nil {
			t.packets = packets.(*net.UDPConn)
			_ = t.packets.SetReadBuffer(udpSocketBuffer) // the backlog makes up for a refusal
			return nil
		}
		t.listener.Close()
		if port != "0" || tries == 100 {
			return err
		}
	}
}

func (t *transport) listenTCP(address string) (net.Listener, error) {
	want, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return nil, err
	}
	sockets := net.ListenConfig{Control: t.prepare}
	sockets.SetMultipathTCP(false) // it does not take every socket option
	return sockets.Listen(context.Background(), narrowed("tcp", addrPort(want).Addr()), want.String())
}

// narrowed keeps Go from widening 0.0.0.0 to IPv6 as well.
func narrowed(protocol string, ip netip.Addr) string {
	if ip.Is4() {
		return protocol + "4"
	}
	return protocol
}

// prepare sets a new socket's options. An accepted one inherits its listener's.
func (t *transport) prepare(network, _ string, socket syscall.RawConn) error {
	var refusal error
	err := socket.Control(func(fd uintptr) {
		if tune(fd, network); t.dscp != 0 {
			refusal = mark(fd, network, t.dscp)
		}
	})
	if refusal != nil {
		t.log.Warn("SIP packets go unmarked, since the system refused the DSCP", "cause", refusal)
	}
	return err
}

func (t *transport) serve() {
	t.serveDatagrams()
	t.readers.Go(func() { t.accept(t.listener, tcp, nil) })
	if t.tlsListener != nil {
		t.readers.Go(func() { t.accept(t.tlsListener, tlsNetwork, t.identity.asServer()) })
	}
}

func (t *transport) accept(listener net.Listener, network string, secure *tls.Config) {
	for {
		conn, err := listener.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			t.stopped(network, err)
			return
		case err != nil: // such as no file descriptor to spare, which passes
			time.Sleep(50 * time.Millisecond)
		case !t.trusted(addrPort(conn.RemoteAddr()).Addr()):
			t.discard(DiscardUntrusted)
			conn.Close()
		default:
			if displaced := t.adopt(conn, network, secure); displaced != nil {
				t.discard(DiscardConnectionLimit)
				displaced.Close()
			}
		}
	}
}

func (t *transport) stopped(network string, err error) {
	if t.ctx.Err() == nil {
		t.fail(fmt.Errorf("sip: %s listener stopped: %w", network, err))
	}
}

// send never blocks. If the message cannot be sent it calls failed, which may
// be nil, on another goroutine.
func (t *transport) send(to hop, data []byte, failed func()) {
	if failed == nil {
		failed = func() {}
	}
	if !t.trusted(to.addr.Addr()) {
		go failed()
		return
	}
	t.sending(data, to.addr)
	t.write(to, data, failed)
}

func (t *transport) write(to hop, data []byte, failed func()) {
	switch {
	case to.network == udp:
		if t.sendDatagram(data, to.addr) != nil {
			go failed()
		}
	case to.flow != nil && to.flow.peer.network == to.network:
		// RFC 3261 section 18.2.2: if the connection is gone, open another.
		flow := to.flow
		to.flow = nil
		flow.write(data, func() { t.write(to, data, failed) })
	default:
		t.streamTo(to).write(data, failed)
	}
}

// listening is our socket's address for a network. With no TLS listener, a TLS
// peer can reach us only on the connection that we opened.
func (t *transport) listening(network string) netip.AddrPort {
	if network == tlsNetwork {
		return cmp.Or(t.tlsAddr, t.addr)
	}
	return t.addr
}

// family is the IP version that we listen on, as package net names it.
func (t *transport) family(network string) string {
	switch ip := t.listening(network).Addr(); {
	case ip.Is4():
		return "ip4"
	case ip.IsUnspecified():
		return "ip"
	}
	return "ip6"
}

func (t *transport) reaches(network string, peer netip.Addr) bool {
	family := t.family(network)
	return family == "ip" || peer.Is4() == (family == "ip4")
}

// localAddr is our address as a peer sees it, for Via and Contact.
func (t *transport) localAddr(peer hop) netip.AddrPort {
	own, remote := t.listening(peer.network), peer.addr.Addr().WithZone("")
	ip := own.Addr()
	switch {
	case t.advertise.IsValid() && t.advertise.Is4() == remote.Is4() && (t.local == nil || !t.local(remote)):
		ip = t.advertise
	case peer.flow != nil:
		ip = peer.flow.localIP
	case ip.IsUnspecified():
		// Connecting a UDP socket asks the routing table and sends nothing.
		if probe, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(peer.addr)); err == nil {
			ip = addrPort(probe.LocalAddr()).Addr()
			probe.Close()
		}
	}
	return netip.AddrPortFrom(ip.WithZone(""), own.Port())
}

// close lets queued writes finish until the deadline, then closes all.
func (t *transport) close(deadline <-chan struct{}) {
	t.mu.Lock()
	var flushed []chan struct{}
	for s := range t.streams {
		done := make(chan struct{})
		s.writes.post(func() { close(done) })
		flushed = append(flushed, done)
	}
	t.mu.Unlock()
	awaitAll(flushed, deadline)

	t.mu.Lock()
	t.cancel()
	t.mu.Unlock()
	t.packets.Close()
	t.listener.Close()
	if t.tlsListener != nil {
		t.tlsListener.Close()
	}
	t.readers.Wait()
}

func awaitAll(events []chan struct{}, deadline <-chan struct{}) {
	for _, event := range events {
		select {
		case <-event:
		case <-deadline:
		}
	}
}

func addrPort(a net.Addr) netip.AddrPort {
	return unmap(a.(interface{ AddrPort() netip.AddrPort }).AddrPort())
}

func unmap(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }
