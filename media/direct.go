package media

import (
	"errors"
	"net/netip"
	"time"
)

var errDirect = errors.New("a direct session takes no SDP")

// OpenDirect opens a session whose RTP the program carries itself, as over WebRTC. It has no port and takes no SDP.
// send is given each packet of mu-law as onEvent is given events, and must not keep it.
//
// Its far end is taken to read the call's text elsewhere: text for it is dropped, and Baudot is muted.
func (e *Endpoint) OpenDirect(onEvent func(Event), send func(packet []byte)) (*Session, error) {
	s := newSession(e, nil, onEvent)
	s.audio.transport.direct, s.audio.sending = send, staticFormats[0]
	s.began, s.aliveAt = time.Now(), time.Now()
	if !e.clock.add(s) {
		return nil, ErrClosed
	}
	return s, nil
}

// Receive gives a session from OpenDirect one RTP packet. Any other session ignores it.
func (s *Session) Receive(packet []byte) {
	s.confine(func() {
		if now := time.Now(); s.isDirect() && !s.closing && s.audio.receive(packet, netip.AddrPort{}, now) {
			s.alive(now)
		}
	})
	s.wakeOthers()
}

func (s *Session) isDirect() bool { return s.audio.transport.direct != nil }
