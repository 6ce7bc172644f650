package media

import (
	"net/netip"
	"time"
)

// This file decides when a session's sockets are read. While only the detectors listen, the clock
// does it, once a tick. A socket gets a goroutine of its own where 20 ms matter, and where it is flooded.

const (
	maxPerTick = 8 // datagrams; more would hold up the other calls of the lane
	floodRest  = 5 * time.Second
	maxDrained = 500 // so that a flood cannot keep a call from closing
)

// sink takes the datagrams of one socket.
type sink func(datagram []byte, from netip.AddrPort, now time.Time)

// poll reads what has come since it last did.
func (s *Session) poll(now time.Time, buffer []byte) {
	due := int(s.unread.Swap(0))
	defer s.wakeOthers()
	s.confine(func() {
		if s.closing {
			return
		}
		urgent := s.loop != nil || s.seat.party.Load() != nil
		s.pollTransport(&s.audio.transport, urgent, now, due, buffer)
		if s.text.isOpen() {
			s.pollTransport(&s.text.transport, urgent, now, due, buffer)
		}
	})
}

func (s *Session) pollTransport(t *transport, urgent bool, now time.Time, due int, buffer []byte) {
	if t.socket == nil {
		return
	}
	if !urgent && now.After(t.floodedUntil) {
		t.unwatch()
	}
	if t.stopWatching == nil && !t.drain(buffer, maxPerTick+2*due, now) {
		t.floodedUntil, urgent = now.Add(floodRest), true
	}
	if urgent {
		s.watch(t)
	}
}

// watch has each datagram read as it arrives. If that cannot be, for lack of descriptors, the clock goes on reading.
func (s *Session) watch(t *transport) {
	if t.stopWatching != nil {
		return
	}
	receive := t.receive
	run, stop, err := t.socket.watch(func(datagram []byte, from netip.AddrPort) {
		s.confine(func() { receive(datagram, from, time.Now()) })
		s.wakeOthers()
	})
	if err == nil {
		t.stopWatching = stop
		s.readers.Go(run)
	}
}

func (t *transport) unwatch() {
	if t.stopWatching != nil {
		t.stopWatching()
		t.stopWatching = nil
	}
}

// drain reads the datagrams that wait, up to a limit, and reports whether there were fewer.
func (t *transport) drain(buffer []byte, limit int, now time.Time) (emptied bool) {
	for range limit {
		n, from, ok := t.socket.read(buffer)
		if !ok {
			return true
		}
		t.receive(buffer[:n], from, now)
	}
	return false
}
