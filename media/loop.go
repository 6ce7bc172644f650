package media

import (
	"net/netip"
	"time"

	"github.com/pion/rtp"
)

// LoopedPackets is how many packets of each medium a test call sends back (RFC 6881 ED-79).
const LoopedPackets = 3

// loop is one end of a loopback (RFC 6849). Its session agrees on addresses and keys as for any
// call, so that a test proves them, but plays and hears nothing.
type loop struct {
	session     *Session
	role        string
	audio, text loopStream
	onPacket    func(l *loopStream, p *rtp.Packet, packet []byte, now time.Time)
}

// loopStream is one medium of a loop. The session's lock guards it.
type loopStream struct {
	medium string
	period time.Duration // of the RTP clock
	ours   loopTerms

	transport *transport // nil while the medium is not agreed
	header    *rtp.Header
	codecs    *[128]codec // by incoming payload number
	line      mediaLine   // the far end's
	kind      string      // the loopback type agreed, if any
	wrapper   format      // of packet loopback

	looped  int
	firstAt time.Time // of the first packet
	base    uint32    // our timestamp then
	offset  uint32    // of our timestamps from the far end's
}

func (l *loop) open(e *Endpoint, role string) (err error) {
	l.role = role
	l.audio = loopStream{medium: "audio", period: samplePeriod}
	l.text = loopStream{medium: "text", period: time.Second / textRate}
	if l.session, err = e.Open(nil); err != nil {
		return err
	}
	l.session.mu.Lock()
	defer l.session.mu.Unlock()
	l.session.loop = l
	l.session.watch(&l.session.audio.transport) // its first packets are timed
	return nil
}

// Toward is [Session.Toward].
func (l *loop) Toward(peer netip.Addr) { l.session.Toward(peer) }

// Offer is [Session.Offer].
func (l *loop) Offer() []byte { return l.session.Offer() }

// Answer is [Session.Answer].
func (l *loop) Answer(offer []byte) ([]byte, error) { return l.session.Answer(offer) }

// Accept is [Session.Accept].
func (l *loop) Accept(answer []byte) error { return l.session.Accept(answer) }

// Close frees the ports.
func (l *loop) Close() { l.session.Close() }

// The methods below need the session's lock held.

func (l *loop) agreed() (streams []*loopStream) {
	for _, stream := range []*loopStream{&l.audio, &l.text} {
		if stream.transport != nil {
			streams = append(streams, stream)
		}
	}
	return streams
}

// connect follows the far end's lines, of which one may be nil.
func (l *loop) connect(audio, text *agreedLine) {
	l.audio.transport, l.text.transport = nil, nil
	if a := l.session.audio; audio != nil {
		l.audio.transport, l.audio.header, l.audio.codecs = &a.transport, &a.header, &a.codecs
		l.agree(&l.audio, audio, &a.listed)
	}
	if t := l.session.text; text != nil {
		l.text.transport, l.text.header, l.text.codecs = &t.transport, &t.sender.header, &t.codecs
		l.agree(&l.text, text, &t.listed)
	}
}

func (l *loop) agree(stream *loopStream, line *agreedLine, listed *[]format) {
	theirRole := sourceRole
	if l.role == sourceRole {
		theirRole = mirrorRole
	}
	stream.line = line.mediaLine
	stream.kind, stream.wrapper = line.loopback(theirRole)
	if line.isAnswer {
		return
	}
	stream.ours = loopTerms{}
	if stream.kind != "" {
		stream.ours = loopTerms{l.role, []string{stream.kind}}
	}
	if stream.kind == packetLoopback {
		*listed = append(*listed, stream.wrapper)
	}
}

// appendSDP appends the loopback attributes of one of the session's streams.
func (l *loop) appendSDP(body []byte, of stream) []byte {
	switch of.(type) {
	case *audioStream:
		return l.audio.ours.appendSDP(body)
	case *textStream:
		return l.text.ours.appendSDP(body)
	}
	return body
}

// receive takes a datagram for one of the session's transports.
func (l *loop) receive(stream *loopStream, t *transport, datagram []byte, from netip.AddrPort, now time.Time) {
	from, trusted := l.session.endpoint.source(from)
	if !trusted {
		return
	}
	var p rtp.Packet
	packet := t.open(datagram, from) // first, since a handshake may run ahead of the answer
	if stream.transport == nil || !parseRTP(&p, packet, stream.header.SSRC) {
		return
	}
	if c := stream.codecs[p.PayloadType]; c != noCodec && c != otherCodec {
		t.heard(from, now)
		l.onPacket(stream, &p, packet, now)
	}
}

// clock returns our timestamp for an instant.
func (s *loopStream) clock(now time.Time) uint32 {
	if s.firstAt.IsZero() {
		s.firstAt, s.base = now, s.header.Timestamp
	}
	return s.base + uint32(now.Sub(s.firstAt)/s.period)
}

// send sends a payload under our own SSRC and numbering, and reports whether it left.
func (s *loopStream) send(as format, marker bool, timestamp uint32, payload []byte) bool {
	s.header.PayloadType, s.header.Marker, s.header.Timestamp = as.number, marker, timestamp
	packet, err := (&rtp.Packet{Header: *s.header, Payload: payload}).Marshal()
	if err != nil || as.codec == noCodec || !s.line.receives() || !s.transport.send(packet) {
		return false
	}
	s.header.SequenceNumber++
	return true
}
