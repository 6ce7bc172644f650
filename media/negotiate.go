package media

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/pion/sdp/v3"
)

// ErrNoCodec is returned for SDP that has neither G.711 audio nor real-time text, over RTP or over SRTP that we can key.
var ErrNoCodec = errors.New("no G.711 audio or T.140 text stream that we can use")

// Streams is a choice of media.
type Streams uint8

// The choices. A session begins with AudioAndText.
const (
	AudioOnly Streams = iota
	AudioAndText
	TextOnly
)

// Use sets the media that the session offers and agrees to. Call it before the first Offer or Answer.
func (s *Session) Use(streams Streams) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.uses = streams
}

// stream is one m-line of a session.
type stream interface {
	// appendSDP appends our side of it.
	appendSDP(body []byte, language string) []byte
}

// declined is an m-line that we do not serve. It keeps its place with port 0 (RFC 3264 section 6).
type declined sdp.MediaName

func (d declined) appendSDP(body []byte, _ string) []byte {
	d.Port = sdp.RangedPort{}
	return fmt.Appendf(body, "m=%s\r\n", sdp.MediaName(d))
}

// Offer returns SDP with audio and text for an outgoing call, or for an INVITE that came without
// any. On a call in progress it offers the current streams and payload numbers, and nothing
// changes until Accept.
func (s *Session) Offer() []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.isDirect() {
		return nil
	}
	// With no port to spare for text, the call goes ahead on audio.
	if first := s.origin.last == nil; first && s.uses != AudioOnly && !s.closing && s.bindText(0) == nil {
		if s.uses == TextOnly {
			s.streams = nil
		}
		s.streams = append(s.streams, s.text)
	}
	s.audio.offer()
	s.audio.proto = s.offerTerms(&s.audio.transport, s.audio.proto)
	if s.text != nil {
		s.text.offer()
	}
	if s.text.isOpen() {
		s.text.proto = s.offerTerms(&s.text.transport, s.text.proto)
	}
	if s.loop != nil {
		s.loop.offerLoopback()
	}
	return s.describe()
}

// Answer takes the far end's offer, first or later, and returns our answer. After an error the
// media is as it was.
func (s *Session) Answer(offer []byte) ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	lines, audio, text, err := s.choose(offer, s.uses != AudioOnly, 0, s.answerTerms)
	if err != nil {
		return nil, err
	}
	s.streams = make([]stream, len(lines))
	for i, line := range lines {
		s.streams[i] = declined(line.name)
	}
	if audio != nil {
		s.streams[audio.index] = s.audio
		s.audio.answer(audio.mediaLine)
	}
	if text != nil {
		s.streams[text.index] = s.text
		s.text.answer(text.mediaLine)
	}
	if s.origin.last == nil {
		s.audio.transport.optional = true // an incoming call
	}
	if s.text != nil {
		s.text.offered = false
	}
	s.connect(audio, text)
	return s.describe(), nil
}

// Accept takes the far end's answer to Offer. It may be called again, as when a 200 follows early
// media. After an error the media is as it was.
func (s *Session) Accept(answer []byte) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	var textPort uint16 // bound again if early media declined the text that this answer takes
	if s.text != nil && s.text.offered {
		textPort = s.text.port
	}
	// What we offered is read back from the SDP, since early media may have narrowed the streams.
	offer, _ := parseSDP(s.origin.last)
	_, audio, text, err := s.choose(answer, textPort != 0, textPort, func(_ *transport, line *mediaLine) (terms, error) {
		var ours mediaLine
		if i := slices.IndexFunc(offer, func(m mediaLine) bool { return m.offers(line.name.Media) }); i >= 0 {
			ours = offer[i]
		}
		return s.acceptedTerms(ours, line)
	})
	if err != nil {
		return err
	}
	// They should send under our numbers (RFC 3264 section 5.1), but many use their own.
	if audio != nil {
		s.audio.expect(audio.formats, s.audio.listed)
		s.audio.proto, audio.isAnswer = audio.proto(), true
	}
	if text != nil {
		s.text.codecs = payloadMap(text.formats, s.text.listed)
		s.text.proto, text.isAnswer = text.proto(), true
	}
	s.connect(audio, text)
	return nil
}

// agreedLine is a line of the far end that we take, with our terms for it.
type agreedLine struct {
	mediaLine
	index    int
	ours     terms
	isAnswer bool
}

// termsFor returns our terms for a line that a transport is to carry. It changes nothing in the session.
type termsFor func(*transport, *mediaLine) (terms, error)

// choose parses SDP, picks an audio line and a text line, of which one may be nil, and opens a
// socket for the text. Text that cannot be agreed does not cost the call its audio.
func (s *Session) choose(body []byte, withText bool, textPort uint16, agree termsFor) (lines []mediaLine, audio, text *agreedLine, err error) {
	if s.closing {
		return nil, nil, nil, ErrClosed
	}
	if s.isDirect() {
		return nil, nil, nil, errDirect
	}
	if lines, err = parseSDP(body); err != nil {
		return nil, nil, nil, err
	}
	if s.uses != TextOnly {
		audio = s.pick(lines, s.audio, mediaLine.hasAudio)
	}
	if audio != nil {
		if audio.ours, err = agree(&s.audio.transport, &audio.mediaLine); err != nil {
			return nil, nil, nil, err
		}
	}
	if withText {
		text = s.pick(lines, s.text, mediaLine.hasText)
	}
	if text != nil {
		t := new(transport)
		if s.text.isOpen() {
			t = &s.text.transport
		}
		if text.ours, err = agree(t, &text.mediaLine); err == nil {
			err = s.bindText(textPort)
		}
		if err != nil {
			text = nil
		}
	}
	if audio == nil && text == nil {
		return nil, nil, nil, cmp.Or(err, ErrNoCodec)
	}
	return lines, audio, text, nil
}

// pick returns the line that a stream is using if it still serves, else the first encrypted one that
// does, else the first.
func (s *Session) pick(lines []mediaLine, current stream, serves func(mediaLine) bool) *agreedLine {
	i := slices.Index(s.streams, current)
	if s.origin.last == nil || i < 0 || i >= len(lines) || !serves(lines[i]) {
		i = slices.IndexFunc(lines, func(m mediaLine) bool {
			keying, _ := m.offeredKeying(Plain)
			return keying != Plain && serves(m)
		})
	}
	if i < 0 {
		i = slices.IndexFunc(lines, serves)
	}
	if i < 0 {
		return nil
	}
	return &agreedLine{mediaLine: lines[i], index: i}
}

// connect puts the far end's lines into effect. The audio line speaks for the call, if there is one.
func (s *Session) connect(audio, text *agreedLine) {
	line, hadAudio := cmp.Or(audio, text), !s.audio.unused
	s.audio.sending, s.audio.unused = format{}, audio == nil
	if audio != nil {
		s.apply(&s.audio.transport, audio)
		if audio.receives() {
			s.audio.sending, _ = audio.law()
		}
	}
	s.face(line.address.Addr())
	// A mere refresh does not restart the wait, or session timers would hide dead media.
	if now := time.Now(); s.began.IsZero() {
		s.began, s.aliveAt = now, now
	} else if hadAudio != (audio != nil) {
		s.alive(now)
	} else if s.held {
		s.aliveAt = now
	}
	// Address 0.0.0.0 is the older way to hold (RFC 3264 section 8.4).
	if held := line.direction != sendRecv || line.address.Addr().IsUnspecified(); held != s.held {
		s.held = held
		s.onEvent(Hold{held})
	}
	if text != nil {
		s.connectText(text)
	} else {
		s.disconnectText()
	}
	if s.loop != nil {
		s.loop.connect(audio, text)
	}
}

// origin is our o= line. Only its version ever changes, by one for each description that differs
// from the last (RFC 3264 section 8).
type origin struct {
	id, version uint64
	address     netip.Addr
	last        []byte
}

func (s *Session) describe() []byte {
	body := fmt.Appendf(nil, "s=-\r\nc=%s\r\nt=0 0\r\n", connection(s.address))
	for _, stream := range s.streams {
		body = stream.appendSDP(body, s.endpoint.config.Language)
		if s.loop != nil {
			body = s.loop.appendSDP(body, stream)
		}
	}
	o := &s.origin
	if o.last == nil {
		o.address = s.address
	}
	if !bytes.Equal(body, o.last) {
		o.version, o.last = o.version+1, body
	}
	return fmt.Appendf(nil, "v=0\r\no=callagent %d %d %s\r\n%s", o.id, o.version, connection(o.address), body)
}

func connection(addr netip.Addr) string {
	if addr.Is4() {
		return "IN IP4 " + addr.String()
	}
	return "IN IP6 " + addr.WithZone("").String()
}

// appendLanguage names the one language that we have, whatever was asked for (RFC 8373 section 5.2).
func appendLanguage(body []byte, tag string) []byte {
	if tag == "" {
		return body
	}
	return fmt.Appendf(body, "a=hlang-send:%s\r\na=hlang-recv:%[1]s\r\n", tag)
}

func indexOf(formats []format, c codec) int {
	return slices.IndexFunc(formats, func(f format) bool { return f.codec == c })
}

func appendMediaName(body []byte, medium string, port uint16, proto string, formats []format) []byte {
	body = fmt.Appendf(body, "m=%s %d %s", medium, port, proto)
	for _, f := range formats {
		body = fmt.Appendf(body, " %d", f.number)
	}
	return append(body, "\r\n"...)
}
