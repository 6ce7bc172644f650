package sip

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestNewConnectionDisplacesTheIdlestOfTheBusiestAddress(t *testing.T) {
	a := newAgent(t)
	a.transport.mu.Lock()
	a.transport.inbound = maxConnections - 3
	a.transport.mu.Unlock()
	dial := func(from string) net.Conn {
		conn, err := (&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(from)}}).Dial("tcp", a.Addr().String())
		must(t, err)
		t.Cleanup(func() { conn.Close() })
		must(t, conn.SetDeadline(time.Now().Add(patience)))
		return conn
	}
	router, active := dial("127.0.0.2"), newPeer(a, tcp)
	active.sync()
	idle := dial("127.0.0.1")
	ask := func(conn net.Conn) error {
		_, err := io.WriteString(conn, string(active.request("OPTIONS")))
		if err == nil {
			_, err = conn.Read(make([]byte, 4096))
		}
		return err
	}
	must(t, ask(idle))
	active.sync()

	newPeer(a, tcp).sync()
	equal(t, "discard", await(t, a.discards, "a discard"), DiscardConnectionLimit)
	_, err := idle.Read(make([]byte, 1))
	equal(t, "read on the idlest", err, io.EOF)
	must(t, ask(router))
	active.sync()
}

func TestOldestLeftoversMakeRoom(t *testing.T) {
	const room = 10
	a := newAgent(t, func(c *Config, _ *timings) { c.OnDiscard = nil })
	p := newPeer(a, udp)
	up, ok := p.established(p.invite(), newMedia())
	a.leftovers.mu.Lock()
	a.leftovers.limit = room * up.invite.weight()
	a.leftovers.mu.Unlock()
	for range 10 * room {
		invite := p.invite()
		p.send(invite)
		a.call().Reject(503)
		p.expectFor(invite, 503)
		p.exchange(p.request("CANCEL"), 481)
		p.sync()
	}
	p.sync()
	a.mu.Lock()
	kept := len(a.servers) + len(a.calls)
	a.mu.Unlock()
	if kept > 2*room {
		t.Errorf("%d transactions and calls are kept", kept)
	}
	p.exchange(p.within(ok, "BYE", 2), 200)
	endsAs(t, up, EndRemoteBye)
}

func TestFloodLeavesTheBacklogToOtherCallers(t *testing.T) {
	b := newBacklog()
	add := func(start, headers string) bool {
		return b.add([]byte(start+" urn:service:sos SIP/2.0\r\n"+headers+";tag="+unique()+"\r\n\r\n"), netip.AddrPort{})
	}
	const flooder, hidden = "From: <tel:+12065550100>", "f: <sip:anonymous@anonymous.invalid>"
	for range udpBacklog {
		add("INVITE", flooder)
	}
	equal(t, "datagrams waiting", len(b.queue), udpBacklog/8)
	equal(t, "another caller", add("\r\ninvite", "From: <tel:+12065550101>"), true)
	equal(t, "a keep-alive", add("OPTIONS", "From: <sip:router.example>"), false)
	equal(t, "a response", add("SIP/2.0 200", flooder), true)
	for i := range 2 * callersShare {
		equal(t, "callers who hide behind one From", add("INVITE", fmt.Sprintf("P-Asserted-Identity: <tel:+1%d5550100>\r\n%s", 300+i, hidden)), true)
	}
	for len(b.queue) > 0 {
		b.taken(<-b.queue)
	}
	equal(t, "the flooder, once there is room", add("INVITE", flooder), true)
	for large, room := make([]byte, 60<<10), true; room; {
		room = b.add(large, netip.AddrPort{})
	}
	equal(t, "large junk is held to its bytes", len(b.queue) < 100, true)
}

func TestSlowSenderIsCutOffAndWhatCameIsDelivered(t *testing.T) {
	const head = "INVITE urn:service:sos SIP/2.0\r\nSubject: "
	for name, c := range map[string]struct {
		first string
		gap   time.Duration
	}{
		"stalled": {head, time.Hour}, "trickling": {head, time.Second}, "costly": {head + strings.Repeat("x", 200<<10), 0},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				ours, theirs := net.Pipe()
				sent := make(chan int)
				go func() {
					n := 0
					for _, err := io.WriteString(theirs, c.first); err == nil; _, err = io.WriteString(theirs, "x") {
						time.Sleep(c.gap)
						n++
					}
					sent <- n
				}()
				var got string
				err := readFrames(ours, func(frame []byte) { got += string(frame) })
				ours.Close()
				if n := <-sent; !errors.Is(err, errSlowSender) || !strings.HasPrefix(got, c.first) || n > 1000 {
					t.Errorf("after %d pieces: %v, with %d bytes delivered", n, err, len(got))
				}
			})
		})
	}
}

func TestHeadersBeyondTheLimitAreLeftOut(t *testing.T) {
	m, err := ParseMessage([]byte("INVITE urn:service:sos SIP/2.0\r\nCall-ID: 1\r\n" + strings.Repeat("X: y\r\n", 5*maxHeaders) + "\r\n"))
	must(t, err)
	equal(t, "headers kept", len(m.Header("X")) < maxHeaders, true)
	equal(t, "defect", slices.ContainsFunc(m.Defects, func(d string) bool { return strings.Contains(d, "header lines") }), true)
}
