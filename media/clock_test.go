package media

import (
	"net"
	"net/netip"
	"slices"
	"testing"
	"time"
)

func clockedCalls(t *testing.T, n int) (calls []*call) {
	e, err := NewEndpoint(Config{})
	if err != nil {
		t.Fatal(err)
	}
	for range n {
		c := openCall(t, e)
		c.answer(c.peer.sdp("0 101", "rtpmap:101 telephone-event/8000"))
		calls = append(calls, c)
	}
	return calls
}

func (c *call) watched() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.audio.transport.stopWatching != nil
}

func TestEveryLaneReadsAndSendsAndOneThatEmptiedStartsAgain(t *testing.T) {
	calls := clockedCalls(t, laneSize+2)
	for _, c := range calls[laneSize:] {
		c.Close()
	}
	clock := &calls[0].endpoint.clock
	eventually(t, "the empty lane to stop", func() bool {
		clock.mu.Lock()
		defer clock.mu.Unlock()
		return len(clock.lanes) == 2 && !clock.lanes[1].awake
	})
	late := openCall(t, calls[0].endpoint)
	late.answer(late.peer.sdp("0"))
	for _, c := range []*call{calls[0], calls[laneSize-1], late} {
		c.deliver(c.peer.frame())
		if first, second := c.peer.read(), c.peer.read(); second.sequence != first.sequence+1 || !c.Heard().Audio || c.watched() {
			t.Errorf("sent %d and %d, heard %+v, watched %v", first.sequence, second.sequence, c.Heard(), c.watched())
		}
	}
}

func TestABridgedCallIsReadAtOnceUntilItLeaves(t *testing.T) {
	calls := clockedCalls(t, 2)
	bridge := NewBridge(calls[0].Session)
	bridge.Join(calls[1].Session, Talk, "")
	eventually(t, "both to be watched", func() bool { return calls[0].watched() && calls[1].watched() })
	calls[1].settle()
	bridge.Leave(calls[1].Session)
	eventually(t, "the clock to take over", func() bool { return !calls[1].watched() })
	if calls[1].settle(); !calls[0].watched() {
		t.Error("the caller is still bridged, but not watched")
	}
}

func TestAFloodedSocketLeavesItsLaneAndLosesNothing(t *testing.T) {
	const flood = 60
	c := newCall(t, Config{})
	c.answer(c.peer.sdp("0"))
	recorded, buffer, now := 0, make([]byte, maxDatagram), time.Now()
	c.Record(func(samples []int16) { recorded += len(samples) })
	if c.poll(now, buffer); c.watched() {
		t.Fatal("a quiet socket is watched")
	}
	for range flood {
		c.peer.send(c.peer.frame())
	}
	if c.poll(now, buffer); !c.watched() {
		t.Fatal("a flooded socket is not watched")
	}
	c.settle()
	if c.poll(now.Add(floodRest+time.Second), buffer); c.watched() {
		t.Error("the socket is still watched after the flood")
	}
	if c.Close(); recorded != flood*frameSamples {
		t.Errorf("heard %d samples of %d", recorded, flood*frameSamples)
	}
}

func TestSocketsOfEachFamilyExchangeDatagramsAndFailOnceClosed(t *testing.T) {
	open := func(network, ip string) *socket {
		conn, err := net.ListenUDP(network, &net.UDPAddr{IP: net.ParseIP(ip)})
		if err != nil {
			t.Fatal(err)
		}
		s, err := newSocket(conn)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(s.close)
		return s
	}
	buffer := make([]byte, maxDatagram)
	for _, family := range [][2]string{{"udp4", "127.0.0.1"}, {"udp6", "::1"}} {
		from, to := open(family[0], family[1]), open(family[0], family[1])
		if _, _, ok := to.read(buffer); ok {
			t.Error("read from an empty socket")
		}
		if err := from.write([]byte("hello"), to.local); err != nil {
			t.Fatal(err)
		}
		var n int
		var source netip.AddrPort
		eventually(t, "the datagram", func() (ok bool) { n, source, ok = to.read(buffer); return ok })
		if source != from.local || !slices.Equal(buffer[:n], []byte("hello")) {
			t.Errorf("read %q from %v, sent from %v", buffer[:n], source, from.local)
		}
		if from.close(); from.write(buffer[:1], to.local) == nil {
			t.Error("wrote to a closed socket")
		}
	}
}
