package media

import (
	"context"
	"crypto/x509"
	"errors"
	"io"
	"net"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"github.com/pion/dtls/v3"
	"github.com/pion/logging"
	"github.com/pion/srtp/v3"
	"github.com/pion/transport/v5/packetio"
)

const (
	// firstResend is short because our first flight often overtakes the SDP that announces it.
	firstResend    = 250 * time.Millisecond
	maxDTLSBacklog = 64 // datagrams
)

// association is one DTLS handshake with one peer. It outlives the handshake in order to repeat a
// last flight that was lost.
type association struct {
	peer     netip.AddrPort
	client   bool
	expected []thumbprint // nil if the certificate can only be checked afterwards
	began    time.Time
	pipe     *dtlsPipe
	cancel   context.CancelFunc
	stopped  chan struct{}

	// The session's lock guards the rest.
	random         string // of the ClientHello that we serve
	finished, used bool
	outcome
}

// outcome is what a handshake gave.
type outcome struct {
	ours, theirs crypto
	certificate  []byte
	err          error
}

func newAssociation(socket *socket, peer netip.AddrPort, client bool) *association {
	pipe := &dtlsPipe{Buffer: packetio.NewBuffer(), socket: socket, peer: peer}
	pipe.SetLimitCount(maxDTLSBacklog)
	return &association{peer: peer, client: client, began: time.Now(), pipe: pipe, stopped: make(chan struct{})}
}

// start runs the handshake. done gets a goroutine of its own, so that it may wait for a lock that
// is held around stop.
func (a *association) start(self identity, limit time.Duration, done func(outcome)) {
	ctx, cancel := context.WithCancel(context.Background())
	a.cancel = cancel
	go func() {
		defer close(a.stopped)
		conn, err := a.open(self)
		if err != nil {
			go done(outcome{err: err})
			return
		}
		defer conn.Close()
		result := a.shakeHands(ctx, conn, limit)
		if ctx.Err() == nil {
			go done(result)
		}
		if result.err == nil {
			<-ctx.Done()
		}
	}()
}

// stop sends no alert, which the peer could take for the end of the handshake that replaces this one.
func (a *association) stop() {
	a.pipe.Close()
	a.cancel()
	<-a.stopped
}

func (a *association) deliver(datagram []byte) {
	_, _ = a.pipe.Write(datagram, nil) // a full or closed pipe loses it, as a network might
}

func (a *association) open(self identity) (*dtls.Conn, error) {
	if self.err != nil {
		return nil, self.err
	}
	options := []dtls.Option{
		dtls.WithCertificates(self.certificate),
		dtls.WithInsecureSkipVerify(true), // the fingerprint stands in for a chain
		dtls.WithVerifyPeerCertificate(a.verify),
		dtls.WithCipherSuites(
			dtls.TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384, dtls.TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384,
			dtls.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256, dtls.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256,
			dtls.TLS_ECDHE_ECDSA_WITH_AES_256_CBC_SHA, dtls.TLS_ECDHE_RSA_WITH_AES_256_CBC_SHA),
		dtls.WithSRTPProtectionProfiles(dtls.SRTP_AEAD_AES_256_GCM, dtls.SRTP_AEAD_AES_128_GCM,
			dtls.SRTP_AES128_CM_HMAC_SHA1_80, dtls.SRTP_AES128_CM_HMAC_SHA1_32),
		dtls.WithFlightInterval(firstResend),
		dtls.WithLoggerFactory(&logging.DefaultLoggerFactory{Writer: io.Discard}),
	}
	asClient, asServer := []dtls.ClientOption{}, []dtls.ServerOption{dtls.WithClientAuth(dtls.RequireAnyClientCert)}
	for _, option := range options {
		asClient, asServer = append(asClient, option), append(asServer, option)
	}
	if a.client {
		return dtls.ClientWithOptions(a.pipe, net.UDPAddrFromAddrPort(a.peer), asClient...)
	}
	return dtls.ServerWithOptions(a.pipe, net.UDPAddrFromAddrPort(a.peer), asServer...)
}

func (a *association) verify(chain [][]byte, _ [][]*x509.Certificate) error {
	if a.expected != nil && (len(chain) == 0 || !vouchFor(a.expected, chain[0])) {
		return errWrongCertificate
	}
	return nil
}

// shakeHands ends by drawing the SRTP keys (RFC 5764 section 4.2).
func (a *association) shakeHands(ctx context.Context, conn *dtls.Conn, limit time.Duration) outcome {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	if err := conn.HandshakeContext(ctx); err != nil {
		return outcome{err: err}
	}
	state, _ := conn.ConnectionState()
	profile, _ := conn.SelectedSRTPProtectionProfile()
	config := srtp.Config{Profile: srtp.ProtectionProfile(profile)}
	i := slices.IndexFunc(suites, func(s suite) bool { return s.profile == config.Profile })
	if i < 0 || len(state.PeerCertificates) == 0 {
		return outcome{err: errors.New("the far end gave no SRTP profile or no certificate")}
	}
	if err := config.ExtractSessionKeysFromDTLS(&state, a.client); err != nil {
		return outcome{err: err}
	}
	keyed := func(key, salt []byte) crypto {
		return crypto{suite: suites[i], keys: []masterKey{{secret: string(key) + string(salt)}}}
	}
	return outcome{
		ours:        keyed(config.Keys.LocalMasterKey, config.Keys.LocalMasterSalt),
		theirs:      keyed(config.Keys.RemoteMasterKey, config.Keys.RemoteMasterSalt),
		certificate: state.PeerCertificates[0],
	}
}

// dtlsPipe is the share of an RTP socket that DTLS sees, as a [net.PacketConn].
type dtlsPipe struct {
	*packetio.Buffer
	socket *socket
	peer   netip.AddrPort
	closed atomic.Bool
}

func (p *dtlsPipe) ReadFrom(b []byte) (int, net.Addr, error) {
	n, _, err := p.Read(b, nil)
	return n, net.UDPAddrFromAddrPort(p.peer), err
}

func (p *dtlsPipe) WriteTo(b []byte, _ net.Addr) (int, error) {
	if !p.closed.Load() {
		_ = p.socket.write(b, p.peer) // a lost flight is sent again
	}
	return len(b), nil
}

func (p *dtlsPipe) Close() error {
	p.closed.Store(true)
	return p.Buffer.Close()
}

func (p *dtlsPipe) LocalAddr() net.Addr              { return net.UDPAddrFromAddrPort(p.socket.local) }
func (p *dtlsPipe) SetDeadline(t time.Time) error    { return p.SetReadDeadline(t) }
func (p *dtlsPipe) SetWriteDeadline(time.Time) error { return nil }
