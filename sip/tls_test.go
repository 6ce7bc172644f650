package sip

import (
	"crypto/tls"
	"io"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/testca"
)

var ourCA, otherCA = testca.New(), testca.New()

func withTLS(c *Config, _ *timings) {
	c.ListenTLS, c.Certificate, c.CA = "127.0.0.1:0", ourCA.Issue("psap.example"), ourCA.Pool
}

// relabelled makes a TCP peer's messages say TLS.
type relabelled struct{ *tls.Conn }

var tcpToTLS = strings.NewReplacer("SIP/2.0/TCP", "SIP/2.0/TLS", "transport=tcp", "transport=tls")

func (r relabelled) Write(p []byte) (int, error) {
	return io.WriteString(r.Conn, tcpToTLS.Replace(string(p)))
}

// tlsPeer is a peer that listens for TLS, and demands a certificate from our CA.
type tlsPeer struct {
	*peer
	config   *tls.Config
	accepted atomic.Int32
}

func newTLSPeer(a *agent, certificate *tls.Certificate) *tlsPeer {
	p := &tlsPeer{peer: &peer{t: a.t, network: tcp, agent: a, inbox: make(chan text, 1<<12)}, config: &tls.Config{
		RootCAs: ourCA.Pool, ServerName: "psap.example", ClientCAs: ourCA.Pool, ClientAuth: tls.RequireAndVerifyClientCert,
		Certificates: []tls.Certificate{*certificate},
	}}
	listener, err := tls.Listen("tcp", "127.0.0.1:0", p.config)
	must(a.t, err)
	a.t.Cleanup(func() { listener.Close() })
	p.addr = listener.Addr().String()
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			p.accepted.Add(1)
			p.use(relabelled{conn.(*tls.Conn)})
		}
	}()
	return p
}

func (p *tlsPeer) connect(config *tls.Config) *tls.Conn {
	conn, err := tls.Dial("tcp", p.agent.TLSAddr().String(), config)
	must(p.t, err)
	p.use(relabelled{conn})
	return conn
}

// hangUp closes a connection, and returns once the agent has closed its own side.
func (p *tlsPeer) hangUp(conn *tls.Conn) {
	must(p.t, conn.CloseWrite())
	eventually(p.t, "the agent to close", func() bool { return conn.SetDeadline(time.Time{}) != nil })
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for start := time.Now(); !holds(); time.Sleep(time.Millisecond) {
		if time.Since(start) > patience {
			t.Fatalf("still waiting for %s", what)
		}
	}
}

// onEach runs a test on UDP, TCP and TLS, with a peer that can call and be called.
func onEach(t *testing.T, test func(t *testing.T, a *agent, p *peer, network string), options ...option) {
	t.Parallel()
	for _, network := range []string{udp, tcp, tlsNetwork} {
		t.Run(network, func(t *testing.T) {
			t.Parallel()
			a := newAgent(t, append(options[:len(options):len(options)], withTLS)...)
			if network != tlsNetwork {
				test(t, a, newPeer(a, network), network)
				return
			}
			p := newTLSPeer(a, ourCA.Issue("127.0.0.1"))
			p.connect(p.config)
			test(t, a, p.peer, network)
		})
	}
}

func TestTLSCallStaysOnItsConnection(t *testing.T) {
	t.Parallel()
	for _, version := range []uint16{tls.VersionTLS12, tls.VersionTLS13} {
		p := newTLSPeer(newAgent(t, withTLS), ourCA.Issue("router.example"))
		config := p.config.Clone()
		config.MaxVersion = version
		p.connect(config)
		// Its Contact asks for UDP, which would put the BYE in clear.
		c, _ := p.established(p.invite().with("Contact", "<sip:"+p.addr+";transport=udp>"), newMedia())
		c.Hangup()
		equal(t, "Via", strings.HasPrefix(p.expect("BYE").get("Via"), "SIP/2.0/TLS "+p.agent.TLSAddr().String()+";"), true)
		equal(t, "new connections", p.accepted.Load(), 0)
	}
}

func TestTLSCallersThatAreRefused(t *testing.T) {
	t.Parallel()
	showing := func(certificate *tls.Certificate) func(*tls.Config) {
		return func(c *tls.Config) {
			c.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return certificate, nil }
		}
	}
	a := newAgent(t, withTLS)
	p := newTLSPeer(a, ourCA.Issue("router.example"))
	for name, spoil := range map[string]func(*tls.Config){
		"no certificate": showing(new(tls.Certificate)),
		"another CA":     showing(otherCA.Issue("router.example")),
		"expired":        showing(ourCA.IssueExpired("router.example")),
		"TLS 1.1":        func(c *tls.Config) { c.MinVersion, c.MaxVersion = tls.VersionTLS10, tls.VersionTLS11 },
		"a weak suite": func(c *tls.Config) {
			c.MaxVersion, c.CipherSuites = tls.VersionTLS12, []uint16{tls.TLS_RSA_WITH_AES_256_GCM_SHA384, tls.TLS_ECDHE_ECDSA_WITH_AES_256_CBC_SHA}
		},
	} {
		config := p.config.Clone()
		spoil(config)
		if conn, err := tls.Dial("tcp", a.TLSAddr().String(), config); err == nil {
			_, _ = io.WriteString(conn, string(p.invite())) // the agent may have closed by now
			defer conn.Close()
		}
		equal(t, name, await(t, a.discards, "a discard"), DiscardHandshake)
	}
	equal(t, "calls", a.callCount(), 0)
	p.connect(p.config)
	p.sync()
}

func TestWithoutACACallersNeedNoCertificate(t *testing.T) {
	p := newTLSPeer(newAgent(t, withTLS, func(c *Config, _ *timings) { c.CA = nil }), ourCA.Issue("router.example"))
	p.connect(&tls.Config{RootCAs: ourCA.Pool, ServerName: "psap.example"})
	p.sync()
}

func TestStalledHandshake(t *testing.T) {
	t.Parallel()
	a := newAgent(t, withTLS)
	stall := func(timeout time.Duration) net.Conn {
		a.transport.mu.Lock()
		a.transport.handshakeTimeout = timeout
		a.transport.mu.Unlock()
		conn, err := net.Dial("tcp", a.TLSAddr().String())
		must(t, err)
		t.Cleanup(func() { conn.Close() })
		return conn
	}
	_, err := stall(time.Millisecond).Read(make([]byte, 1))
	equal(t, "read after the deadline", err, io.EOF)
	equal(t, "discard", await(t, a.discards, "a discard"), DiscardHandshake)

	// One that is under way holds up nobody, and counts toward the limit that TCP has too.
	stall(time.Hour)
	p := newTLSPeer(a, ourCA.Issue("router.example"))
	p.connect(p.config)
	p.sync()
	a.transport.mu.Lock()
	a.transport.inbound += maxConnections - 2
	a.transport.mu.Unlock()
	newPeer(a, tcp).connection()
	equal(t, "discard", await(t, a.discards, "a discard"), DiscardConnectionLimit)
}

func TestLostTLSConnectionIsOpenedAgainAndVerified(t *testing.T) {
	t.Parallel()
	for _, genuine := range []bool{true, false} {
		a := newAgent(t, withTLS)
		p := newTLSPeer(a, ourCA.Issue("router.example"))
		listening := p
		if !genuine {
			listening = newTLSPeer(a, otherCA.Issue("router.example"))
		}
		conn := p.connect(p.config)
		_, port, _ := net.SplitHostPort(listening.addr)
		p.exchange(p.invite().with("Via", "SIP/2.0/TLS router.example:"+port+";branch=z9hG4bK1"), 100)
		p.hangUp(conn)
		c := a.call()
		must(t, c.Answer(newMedia()))
		if genuine {
			p.expect("200 INVITE")
		} else {
			endsAs(t, c, EndTransport)
			equal(t, "messages to the impostor", len(listening.inbox), 0)
		}
	}
}

func TestTLSTrunkIsVerifiedByItsConfiguredName(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		certificate *tls.Certificate
		good        bool
	}{
		"its name":       {ourCA.Issue("esrp.trunk.example"), true},
		"its SIP URI":    {ourCA.Issue("sip:esrp.trunk.example"), true},
		"a wildcard":     {ourCA.Issue("*.trunk.example"), true},
		"a user's URI":   {ourCA.Issue("sip:alice@esrp.trunk.example"), false},
		"the SRV target": {ourCA.Issue("host1.example"), false},
		"its address":    {ourCA.Issue("127.0.0.1"), false},
		"another CA":     {otherCA.Issue("sip:esrp.trunk.example"), false},
		"expired":        {ourCA.IssueExpired("esrp.trunk.example"), false},
	} {
		t.Run(name, func(t *testing.T) {
			dns := newDNS(t)
			a := dns.agent(withTLS)
			p := newTLSPeer(a, test.certificate)
			dns.addSRV("_sips._tcp.esrp.trunk.example", 1, "host1.example", p.addr)
			d := a.dial(t.Context(), callVia(t, "sips:esrp.trunk.example"))
			if !test.good {
				d.fails(TrunkFailed, 0)
				equal(t, "discard", await(t, a.discards, "a discard"), DiscardHandshake)
				equal(t, "messages", len(p.inbox), 0)
				return
			}
			p.send(p.reply(p.expect("INVITE"), 200).withSDP(peerSDP))
			d.answered().Hangup()
			p.expect("ACK")
			p.expect("BYE")
			equal(t, "connections", p.accepted.Load(), 1)

			// That connection proves nothing about another name.
			a.dial(t.Context(), callVia(t, "sips:"+p.addr)).fails(TrunkFailed, 0)
		})
	}
}

func TestTLSTrunkThatRefusesUsIsLeftAtOnce(t *testing.T) {
	a := newAgent(t, withTLS, func(c *Config, _ *timings) { c.Certificate = otherCA.Issue("psap.example") })
	a.dial(t.Context(), callVia(t, "sips:"+newTLSPeer(a, ourCA.Issue("127.0.0.1")).addr)).fails(TrunkFailed, 0)
}

func TestTLSTrunkNeverGetsAMessageInClear(t *testing.T) {
	a := newAgent(t, withTLS)
	plain := newAgent(t) // on UDP and TCP
	a.transport.mu.Lock()
	a.transport.handshakeTimeout = 100 * time.Millisecond
	a.transport.mu.Unlock()
	a.dial(t.Context(), callVia(t, "sips:"+plain.Addr().String())).fails(TrunkFailed, 0)
	newPeer(plain, udp).sync()
	equal(t, "calls", plain.callCount(), 0)
}

func TestPublicCAsDoNotVouchForAPeerWithNoName(t *testing.T) {
	to := hop{network: tlsNetwork, addr: newAgent(t).Addr()}.target()
	equal(t, "the name that is checked", identity{}.asClient(to).ServerName, "127.0.0.1")
}
