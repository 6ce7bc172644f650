package media

import (
	"net/netip"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/pion/rtp"
)

// TextOpened says that [Session.HasText] has become true: real-time text was negotiated, was added
// to the call, or came off hold.
type TextOpened struct{}

func (TextOpened) event() {}

// HasText reports whether the call has real-time text (RFC 4103) on which we may write.
func (s *Session) HasText() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text != nil && s.text.writable
}

// WriteText queues real-time text, up to 64 KiB, and ends the caller's turn if they have stopped typing. The text waits while
// its stream is on hold or only offered. On a call without such a stream it is dropped.
func (s *Session) WriteText(text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.text.isOpen() && text != "" {
		s.text.write(text)
		s.page.interrupt(text)
	}
}

func (t *textStream) write(text string) {
	if reader := &t.receiver.reader; reader.idle > textWordPause {
		reader.endTurn()
	}
	t.sender.write(text)
}

// AfterText calls done, as Play does, once no written text is waiting: all has been sent, or its
// stream is gone. That includes what Write or a bridge sends in Baudot.
func (s *Session) AfterText(done func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.afterText = append(s.afterText, done)
}

// tickText moves the text on, and appends the done functions that are due.
func (s *Session) tickText(due int, finished []func()) []func() {
	if s.showText(1); s.text != nil {
		s.text.tick(due)
	}
	if len(s.afterText) > 0 && (s.text == nil || len(s.text.sender.queue) == 0) && !s.page.own.hasNews() && !s.seat.party.Load().hasNews() && !s.audio.keyboard.busy() {
		finished, s.afterText = append(finished, s.afterText...), nil
	}
	return finished
}

// openText gives the text stream a socket, on a free port if port is 0.
func (s *Session) openText(port uint16) (err error) {
	if s.text.isOpen() {
		return nil
	}
	t := transport{receive: s.receiveText}
	if port == 0 {
		t.socket, err = s.endpoint.listen()
	} else {
		t.socket, err = s.endpoint.bind(port)
	}
	if err != nil {
		return err
	}
	if s.text == nil {
		s.text = &textStream{receiver: textReceiver{reader: t140Reader{onEvent: s.onEvent, onKey: s.onTextKey}}}
	}
	s.text.transport, s.text.port, s.text.sender = t, t.socket.local.Port(), newTextSender()
	s.text.sender.queue = utf8.AppendRune(nil, byteOrderMark) // it also opens the way through a NAT
	return nil
}

// closeText reads what waits in the text stream's socket, and frees it.
func (s *Session) closeText() {
	if t := s.text; t.isOpen() {
		t.transport.close()
		t.transport, t.writable, t.sender.queue = transport{}, false, nil
	}
}

func (s *Session) receiveText(datagram []byte, from netip.AddrPort, now time.Time) {
	if s.loop != nil {
		s.loop.receive(&s.loop.text, &s.text.transport, datagram, from, now)
	} else if from, trusted := s.endpoint.source(from); trusted && s.text.receive(datagram, from, now) {
		s.alive(now)
	}
}

// textStream is the RTP of a call's real-time text, in both directions. A call gets one when it
// first needs it, and keeps it, without the socket, when the text is declined or removed.
type textStream struct {
	transport transport
	port      uint16
	proto     string
	direction direction // ours
	listed    []format  // in our last SDP
	offered   bool      // that SDP was an offer of this stream
	writable  bool

	codecs   [128]codec // by incoming payload number
	incoming rtp.Packet
	receiver textReceiver
	sender   textSender
}

func (t *textStream) isOpen() bool { return t != nil && t.transport.socket != nil }

// receive takes a datagram from a trusted source and reports whether it was media.
func (t *textStream) receive(datagram []byte, from netip.AddrPort, now time.Time) bool {
	p := &t.incoming
	if !parseRTP(p, t.transport.open(datagram, from), t.sender.header.SSRC) {
		return false
	}
	blocks, withRedundancy := []redBlock{{number: p.PayloadType, data: p.Payload}}, t.codecs[p.PayloadType] == redundancy
	if withRedundancy && len(p.Payload) > 0 {
		blocks = parseRED(p.Payload)
	}
	// The number of an empty redundant block does not matter, and some senders leave it 0.
	foreign := func(b redBlock) bool { return t.codecs[b.number] != t140 && (len(b.data) > 0 || !withRedundancy) }
	if len(blocks) == 0 || slices.ContainsFunc(blocks, foreign) {
		return false
	}
	t.receiver.push(&p.Header, blocks, withRedundancy && len(p.Payload) > 0)
	t.transport.heard(from, now)
	return true
}

func (t *textStream) tick(due int) {
	t.receiver.tick()
	t.sender.advance(due)
	if t.writable && t.transport.remote.IsValid() {
		if packet := t.sender.packet(); packet != nil {
			t.transport.send(packet) // a failure is a lost packet, which the far end repairs or marks
		}
	}
}
