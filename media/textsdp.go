package media

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pion/sdp/v3"
)

// offeredText has the numbers of the example in RFC 4103 section 7.2, redundancy preferred.
var offeredText = []format{{100, redundancy}, {98, t140}}

// hasText reports whether a line offers T.140 that we can carry.
func (m mediaLine) hasText() bool { return m.carries("text") && indexOf(m.formats, t140) >= 0 }

// cpsIn returns the characters a second that a line's T.140 format will take (RFC 4103 section 6).
func cpsIn(formats []format, attributes []sdp.Attribute) int {
	for _, a := range attributes {
		number, parameters, _ := strings.Cut(strings.TrimSpace(a.Value), " ")
		if !strings.EqualFold(a.Key, "fmtp") || number != strconv.Itoa(int(find(formats, t140).number)) {
			continue
		}
		for parameter := range strings.SplitSeq(strings.ReplaceAll(parameters, " ", ""), ";") {
			value, named := strings.CutPrefix(strings.ToLower(parameter), "cps=")
			if cps, err := strconv.ParseUint(value, 10, 16); named && err == nil {
				return cmp.Or(int(cps), defaultCPS)
			}
		}
	}
	return defaultCPS
}

// find returns the first format with a codec, or one with noCodec.
func find(formats []format, c codec) format {
	if i := indexOf(formats, c); i >= 0 {
		return formats[i]
	}
	return format{}
}

// offer keeps the formats that the stream has, if it has any.
func (t *textStream) offer() {
	if t.listed == nil {
		t.proto, t.listed = protoRTP, offeredText
		t.codecs = payloadMap(t.listed)
	}
	t.direction, t.offered = sendRecv, t.isOpen()
}

// answer lists T.140, and redundancy if the offer has it, in the offer's order.
func (t *textStream) answer(line mediaLine) {
	t.listed = slices.DeleteFunc(slices.Clone(line.formats), func(f format) bool {
		return f != find(line.formats, t140) && f != find(line.formats, redundancy)
	})
	t.proto, t.direction = line.proto(), answers[line.direction]
	t.codecs = payloadMap(line.formats)
}

// bindText opens the text stream's socket and marks it.
func (s *Session) bindText(port uint16) error {
	err := s.openText(port)
	if err == nil {
		_ = s.text.transport.socket.mark(s.endpoint.config.TextDSCP) // unmarked text beats none
	}
	return err
}

// disconnectText keeps the keys, for a last packet that has been read and waits for the lock.
func (s *Session) disconnectText() {
	if s.text.isOpen() {
		keys := s.text.transport.cipher
		s.closeText()
		s.text.transport.cipher = keys
	}
}

// connectText puts the far end's text line into effect.
func (s *Session) connectText(line *agreedLine) {
	t := s.text
	s.apply(&t.transport, line)
	t.sender.t140, t.sender.red, t.sender.cps = find(line.formats, t140), format{}, line.cps
	if indexOf(t.listed, redundancy) >= 0 {
		t.sender.red = find(line.formats, redundancy)
	}
	was := t.writable
	if t.writable = line.receives() && !line.address.Addr().IsUnspecified(); t.writable && !was {
		s.onEvent(TextOpened{})
	}
}

func (t *textStream) appendSDP(body []byte, language string) []byte {
	if !t.isOpen() {
		return appendMediaName(body, "text", 0, t.proto, t.listed)
	}
	body = appendMediaName(body, "text", t.port, t.proto, t.listed)
	for _, f := range t.listed {
		body = fmt.Appendf(body, "a=rtpmap:%d %s/%d\r\n", f.number, codecNames[f.codec], textRate)
		if f.codec == redundancy {
			body = fmt.Appendf(body, "a=fmtp:%d %[2]d/%[2]d/%[2]d\r\n", f.number, find(t.listed, t140).number)
		}
	}
	body = appendLanguage(t.transport.terms.appendSDP(body), language)
	return fmt.Appendf(body, "a=%s\r\n", t.direction)
}
