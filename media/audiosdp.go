package media

import "fmt"

// offered is what we offer, under these numbers where they are free.
var offered = []format{{0, pcmu}, {8, pcma}, {101, keyEvents}, {13, comfortNoise}}

// offer adds the codecs that the stream lacks to those it has. A number in use keeps its meaning
// (RFC 3264 section 8.3.2).
func (a *audioStream) offer() {
	a.direction = sendRecv
	for _, f := range offered {
		if indexOf(a.listed, f.codec) >= 0 {
			continue
		}
		for number := uint8(96); a.taken(f) && number < 128; number++ {
			f.number = number
		}
		if !a.taken(f) {
			a.listed = append(a.listed, f)
			a.codecs[f.number] = f.codec
		}
	}
}

func (a *audioStream) taken(f format) bool {
	return a.codecs[f.number] != f.codec && a.codecs[f.number] != noCodec
}

// answer lists the first law of the offer, and keys and comfort noise if it has them.
func (a *audioStream) answer(line mediaLine) {
	law, _ := line.law()
	a.listed = []format{law}
	for _, c := range []codec{keyEvents, comfortNoise} {
		if i := indexOf(line.formats, c); i >= 0 {
			a.listed = append(a.listed, line.formats[i])
		}
	}
	a.proto, a.direction = line.proto(), answers[line.direction]
	a.expect(line.formats)
}

func (a *audioStream) appendSDP(body []byte, language string) []byte {
	body = appendMediaName(body, "audio", a.transport.socket.local.Port(), a.proto, a.listed)
	for _, f := range a.listed {
		body = fmt.Appendf(body, "a=rtpmap:%d %s/%d\r\n", f.number, codecNames[f.codec], sampleRate)
		if f.codec == keyEvents {
			body = fmt.Appendf(body, "a=fmtp:%d 0-%d\r\n", f.number, len(keyNames)-1)
		}
	}
	body = appendLanguage(a.transport.terms.appendSDP(body), language)
	return fmt.Appendf(body, "a=ptime:%d\r\na=%s\r\n", framePeriod.Milliseconds(), a.direction)
}
