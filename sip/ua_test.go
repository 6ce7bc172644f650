package sip

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	sipgo "github.com/emiago/sipgo/sip"
)

// faults are ways to spoil an INVITE, each with a word from the defect it causes.
var faults = []struct {
	name, defect string
	spoil        func(text) text
}{
	{"empty From", "From has no address", func(m text) text { return m.with("From", "<>") }},
	{"From without a scheme", "no scheme", func(m text) text { return m.with("From", "<2065550100@carrier.example>;tag=1") }},
	{"no From", "no From", func(m text) text { return m.without("From") }},
	{"no From tag", "no tag", func(m text) text { return m.replace(";tag=caller", "") }},
	{"spaces around the tag", "", func(m text) text { return m.replace(";tag=", " ; tag = ") }},
	{"tag in upper case", "", func(m text) text { return m.replace(";tag=", ";TAG=") }},
	{"no To", "no To", func(m text) text { return m.without("To") }},
	{"a To tag", "To has a tag", func(m text) text { return m.with("To", "<urn:service:sos>;tag=stray") }},
	{"no Via", "no Via", func(m text) text { return m.without("Via") }},
	{"no branch", "no branch", func(m text) text { return m.replace(";branch=", ";x=") }},
	{"unreadable Via", "no branch", func(m text) text { return m.with("Via", "nonsense") }},
	{"no Contact", "no Contact", func(m text) text { return m.without("Contact") }},
	{"unreadable Contact", "", func(m text) text { return m.with("Contact", "<sip:a@b:port") }},
	{"no Max-Forwards", "no Max-Forwards", func(m text) text { return m.without("Max-Forwards") }},
	{"no Call-ID", "no Call-ID", func(m text) text { return m.without("Call-ID") }},
	{"no CSeq", "no CSeq", func(m text) text { return m.without("CSeq") }},
	{"CSeq of 2^31", "too large", func(m text) text { return m.with("CSeq", "2147483648 INVITE") }},
	{"CSeq without a method", "CSeq is not", func(m text) text { return m.with("CSeq", "7") }},
	{"empty Content-Type", "no Content-Type", func(m text) text { return m.with("Content-Type", "") }},
	{"Referred-By", "", func(m text) text { return m.with("Referred-By", "911") }},
	{"Require", "Require", func(m text) text { return m.with("Require", "100rel, precondition") }},
	{"a line with no colon", "could not be read", func(m text) text { return m.replace("To:", "stray words\r\nTo:") }},
	{"bad Request-URI", "Request-URI", func(m text) text { return m.replace("urn:service:sos", "911") }},
	{"Content-Length too large", "shorter", func(m text) text { return m.with("Content-Length", "300") }},
	{"Content-Length too small", "longer", func(m text) text { return m.with("Content-Length", "12") }},
	{"Content-Length of zero", "longer", func(m text) text { return m.with("Content-Length", "0") }},
	{"Content-Length in words", "not a number", func(m text) text { return m.with("Content-Length", "[len]") }},
	{"no Content-Length", "", func(m text) text { return m.without("Content-Length") }},
	{"no empty line", "no empty line", func(m text) text { return m.replace("\r\n\r\n", "\r\n") }},
	{"LF line ends", "CRLF", func(m text) text { return text(strings.ReplaceAll(string(m), "\r", "")) }},
	{"leading CRLF", "", func(m text) text { return "\r\n\r\n" + m }},
	{"byte order mark", "", func(m text) text { return byteOrderMark + m }},
	{"compact headers", "", func(m text) text {
		return text(strings.NewReplacer("Via:", "v:", "From:", "F:", "To:", "t :", "Call-ID:", "i:", "Content-Length:", "l:").Replace(string(m)))
	}},
}

func TestFaultyInvitesAreCalls(t *testing.T) {
	onBoth(t, func(t *testing.T, network string) {
		for _, fault := range faults {
			t.Run(fault.name, func(t *testing.T) {
				p := newPeer(newAgent(t), network)
				media := newMedia()
				invite := fault.spoil(p.invite())
				c, ok := p.answered(invite, media)
				equal(t, "offer", strings.ReplaceAll(<-media.offers, "\r", ""), strings.ReplaceAll(peerSDP, "\r", ""))
				defects := strings.Join(c.Invite().Defects, "; ")
				if !strings.Contains(defects, fault.defect) || fault.defect == "" && defects != "" {
					t.Errorf("defects = %q, want %q", defects, fault.defect)
				}
				if from := invite.get("From"); from != "" {
					equal(t, "From", ok.get("From"), from)
				}
				p.send(p.within(ok, "ACK", 1).with("CSeq", strings.Replace(ok.get("CSeq"), "INVITE", "ACK", 1)))
				p.sync()
				equal(t, "Confirmed", c.Confirmed(), true)
				c.Hangup()
				p.expect("BYE")

				// The same fault, with the next call hard on its heels.
				p.send(fault.spoil(p.invite().with("Via", p.via()).replace("tag=caller", "tag=caller2")), p.invite())
				for range 2 {
					equal(t, "SDP", strings.ReplaceAll(string(p.agent.call().Invite().SDP()), "\r", ""), strings.ReplaceAll(peerSDP, "\r", ""))
				}
			})
		}
	})
}

func TestBeyondRepair(t *testing.T) {
	onBoth(t, func(t *testing.T, network string) {
		a := newAgent(t)
		p := newPeer(a, network)
		p.send("\r\n\r\n") // a keep-alive is not a fault
		for _, bad := range []text{
			p.invite().replace("INVITE urn:service:sos SIP/2.0", "hello "+callerNumber),
			p.invite().without("From").without("Call-ID"),
		} {
			p.send(bad)
			equal(t, "Via", p.expect("400 INVITE").get("Via"), bad.get("Via"))
			equal(t, "discard", await(t, a.discards, "a discard"), DiscardMalformed)
		}
		p.send("\x16\x03\x01\xff junk", p.invite())
		equal(t, "discard", await(t, a.discards, "a discard"), DiscardMalformed)
		equal(t, "defects of the next call", len(a.call().Invite().Defects), 0)
		equal(t, "further discards", len(a.discards), 0)
	})
}

func TestLargeMessages(t *testing.T) {
	onBoth(t, func(t *testing.T, network string) {
		p := newPeer(newAgent(t), network)
		sized := func(n int) text {
			return p.invite().withBody(writeParts(Part{ContentType: typeSDP, Body: []byte(peerSDP)},
				Part{ContentType: "text/plain", Body: []byte(strings.Repeat("x", n))}))
		}
		size := map[string]int{udp: 60_000, tcp: 200_000}[network]
		routes := "<sip:" + p.addr + ";lr>" + strings.Repeat(", <sip:proxy.invalid;lr>", 100)
		c, ok := p.answered(sized(size).with("Record-Route", routes), newMedia())
		equal(t, "size of the part", len(c.Invite().Parts[1].Body), size)
		equal(t, "Record-Route of a large 200", ok.get("Record-Route"), routes)
		if network == tcp {
			c, _ = p.answered(sized(3*MaxMessageSize), newMedia())
			equal(t, "cut", strings.Contains(fmt.Sprint(c.Invite().Defects), "was cut"), true)
			p.answered(p.invite(), newMedia())
		}
	})
}

func writeParts(parts ...Part) (string, string) {
	contentType, body := writeMultipart(parts)
	return contentType, string(body)
}

func TestOptionsAndOtherMethods(t *testing.T) {
	onBoth(t, func(t *testing.T, network string) {
		var draining atomic.Bool
		p := newPeer(newAgent(t, func(c *Config, _ *timings) { c.Ready = func() bool { return !draining.Load() } }), network)
		_, ok := p.established(p.invite(), newMedia())
		for _, method := range []string{"PUBLISH", "REGISTER", "FETCH"} {
			equal(t, "Allow", p.exchange(p.request(method), 405).get("Allow"), "INVITE, ACK, CANCEL, BYE, OPTIONS, UPDATE, INFO, MESSAGE, PRACK, REFER, NOTIFY, SUBSCRIBE")
		}
		p.exchange(p.request("BYE"), 481)
		p.exchange(p.request("INFO"), 481)
		p.exchange(p.within(ok, "INVITE", 2).with("Call-ID", "unknown"), 481)
		p.exchange(p.request("OPTIONS"), 200)
		draining.Store(true)
		p.exchange(p.request("OPTIONS"), 503)
		p.exchange(p.within(ok, "OPTIONS", 2), 200)
	})
}

func trustOnly(ip string) option {
	return func(c *Config, _ *timings) { c.Trusted = func(a netip.Addr) bool { return a.String() == ip } }
}

// secondLoopback is an address of this machine that a test can leave untrusted.
func secondLoopback(t *testing.T) string {
	conn, err := net.ListenPacket("udp", "127.0.0.2:0")
	if err != nil {
		t.Skip("this system has only one loopback address")
	}
	conn.Close()
	return "127.0.0.2"
}

func TestUntrustedSenderIsDropped(t *testing.T) {
	onBoth(t, func(t *testing.T, network string) {
		a := newAgent(t, trustOnly("127.0.0.1"))
		stranger := newPeerAt(a, network, secondLoopback(t))
		if network == udp {
			stranger.send(stranger.invite())
		} else {
			stranger.connection()
		}
		equal(t, "discard", await(t, a.discards, "a discard"), DiscardUntrusted)
		newPeer(a, network).sync()
		equal(t, "calls", a.callCount(), 0)
		equal(t, "replies", len(stranger.inbox), 0)
	})
}

func TestAddressesInAMessageAreNotFollowed(t *testing.T) {
	onBoth(t, func(t *testing.T, network string) {
		a := newAgent(t, trustOnly("127.0.0.1"))
		ip := secondLoopback(t)
		p, stranger := newPeer(a, network), newPeerAt(a, network, ip)
		bystander := newPeer(a, network) // trusted, but named in ways that we do not follow
		_, port, _ := net.SplitHostPort(bystander.addr)
		for _, invite := range []text{
			p.invite().with("Via", stranger.via()),
			p.invite().with("Via", p.via()+";received="+ip+";maddr="+ip),
			p.invite().with("Via", bystander.via()+";rport"),
			p.invite().with("Contact", stranger.contact()),
			p.invite().with("Contact", "<sip:"+p.addr+";maddr="+ip+">"),
			p.invite().with("Contact", "<sip:localhost:"+port+">"),
			p.invite().with("Contact", "<sip:"+bystander.addr+";transport=sctp>"),
			p.invite().with("Record-Route", strings.Replace(stranger.contact(), ">", ";lr>", 1)),
		} {
			c, _ := p.established(invite, newMedia())
			c.Hangup()
			p.expectThat("BYE", func(m text) bool { return m.get("Call-ID") == invite.get("Call-ID") })
		}
		equal(t, "messages to others", len(stranger.inbox)+len(bystander.inbox), 0)
	})
}

func TestResponseGoesToTheViaPort(t *testing.T) {
	a := newAgent(t)
	sender, receiver := newPeer(a, udp), newPeer(a, udp)
	sender.send(receiver.request("OPTIONS"))
	receiver.expect("200 OPTIONS")

	via := receiver.via()
	_, port, _ := net.SplitHostPort(sender.addr)
	equal(t, "Via", sender.exchange(sender.request("OPTIONS").with("Via", via+";rport"), 200).get("Via"), via+";received=127.0.0.1;rport="+port)
}

// The sockets stay on loopback; only the address that they report is the wildcard.
func TestWildcardIsNeverAdvertised(t *testing.T) {
	for _, wildcard := range []string{"0.0.0.0:5070", "[::]:5070"} {
		ua := &UA{transport: transport{addr: netip.MustParseAddrPort(wildcard)}}
		to := hop{network: udp, addr: netip.MustParseAddrPort(newPeer(newAgent(t), udp).addr)}
		equal(t, "Contact", ua.contact(to), "<sip:callagent@127.0.0.1:5070>")
		equal(t, "Via", strings.HasPrefix(ua.via(to), "SIP/2.0/UDP 127.0.0.1:5070;"), true)
		to = hop{network: tcp, flow: &stream{localIP: netip.IPv6Loopback()}}
		equal(t, "Contact", ua.contact(to), "<sip:callagent@[::1]:5070;transport=tcp>")
	}
}

// disconnect closes the peer's side and returns once the agent has closed its own.
func (p *peer) disconnect() {
	conn := p.connection()
	must(p.t, conn.(*net.TCPConn).CloseWrite())
	for start := time.Now(); conn.SetDeadline(time.Time{}) == nil; time.Sleep(time.Millisecond) {
		if time.Since(start) > patience {
			p.t.Fatal("the agent kept the connection")
		}
	}
}

func TestLostConnection(t *testing.T) {
	a := newAgent(t)
	p := newPeer(a, tcp)
	c, _ := p.established(p.invite(), newMedia())
	p.disconnect()
	equal(t, "End", c.End(), "")
	c.Hangup()
	p.expect("BYE") // on a new connection

	// The caller can no longer be told of the answer: it is no longer trusted.
	var gone atomic.Bool
	a = newAgent(t, func(c *Config, _ *timings) { c.Trusted = func(netip.Addr) bool { return !gone.Load() } })
	p = newPeer(a, tcp)
	p.exchange(p.invite(), 100)
	gone.Store(true)
	c = a.call()
	must(t, c.Answer(newMedia()))
	endsAs(t, c, EndTransport)
}

func TestClose(t *testing.T) {
	onBoth(t, func(t *testing.T, network string) {
		a := newAgent(t, func(_ *Config, w *timings) { w.closing = patience })
		p := newPeer(a, network)
		up, _ := p.answered(p.invite(), newMedia())
		waiting := p.invite()
		p.send(waiting)
		ringing := a.call()

		closed := make(chan struct{})
		go func() { a.Close(); close(closed) }()
		bye := p.expect("BYE")
		p.expectFor(waiting, 503)
		p.exchange(p.invite(), 503)
		equal(t, "discard", await(t, a.discards, "a discard"), DiscardClosing)
		p.send(p.reply(bye, 200))
		await(t, closed, "Close")
		endsAs(t, up, EndLocal)
		endsAs(t, ringing, EndLocal)
		equal(t, "failures", len(a.Failed()), 0)
		if _, err := a.Dial(t.Context(), callback(p)); !errors.Is(err, ErrClosed) {
			t.Errorf("Dial = %v, want ErrClosed", err)
		}
	})
}

func TestListenerFailureIsReported(t *testing.T) {
	a := newAgent(t)
	a.transport.packets.Close()
	a.transport.listener.Close()
	for range 2 {
		equal(t, "cause", errors.Is(await(t, a.Failed(), "Failed"), net.ErrClosed), true)
	}
}

func TestListenErrors(t *testing.T) {
	for _, address := range []string{"", "5060", "127.0.0.1:99999", newAgent(t).Addr().String()} {
		if _, err := Listen(Config{Listen: address}); err == nil || !strings.Contains(err.Error(), address) {
			t.Errorf("Listen(%q) = %v", address, err)
		}
	}
}

func TestSipgoLogsNothing(t *testing.T) {
	equal(t, "sipgo's logger is on", sipgo.DefaultLogger().Enabled(t.Context(), 100), false)
}

func TestEndedCallsAreForgotten(t *testing.T) {
	a := newAgent(t, func(_ *Config, w *timings) { w.transaction = time.Millisecond })
	p := newPeer(a, tcp)
	invite := p.invite()
	p.send(invite, invite.sibling("CANCEL"), invite.sibling("ACK"))
	endsAs(t, a.call(), EndCancelled)
	for start := time.Now(); ; time.Sleep(time.Millisecond) {
		a.mu.Lock()
		kept := []int{len(a.calls), len(a.servers)}
		a.mu.Unlock()
		if slices.Max(kept) == 0 {
			return
		}
		if time.Since(start) > patience {
			t.Fatalf("calls and transactions kept: %v", kept)
		}
	}
}
