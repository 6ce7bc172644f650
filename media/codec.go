package media

import (
	"slices"
	"time"

	"github.com/zaf/g711"
)

const (
	sampleRate   = 8000
	samplePeriod = time.Second / sampleRate
	frameSamples = 160
	framePeriod  = frameSamples * samplePeriod
)

// codec is what an RTP payload holds.
type codec uint8

const (
	noCodec codec = iota
	pcmu
	pcma
	keyEvents      // RFC 4733
	comfortNoise   // RFC 3389
	t140           // RFC 4103
	redundancy     // RFC 2198, of T.140
	encapsulated   // RFC 6849: a whole packet sent back
	directLoopback // RFC 6849: its payload alone
	otherCodec     // one that we do not speak
)

var codecNames = [...]string{
	pcmu: "PCMU", pcma: "PCMA", keyEvents: "telephone-event", comfortNoise: "CN", t140: "t140", redundancy: "red",
	encapsulated: "encaprtp", directLoopback: "rtploopback",
}

// format is a codec under a payload number.
type format struct {
	number uint8
	codec  codec
}

// staticFormats need no rtpmap (RFC 3551 section 6).
var staticFormats = []format{{0, pcmu}, {8, pcma}, {13, comfortNoise}}

// payloadMap gives the codec of each payload number. Of two formats with one number the later counts.
func payloadMap(lists ...[]format) (codecs [128]codec) {
	for _, f := range slices.Concat(lists...) {
		codecs[f.number] = f.codec
	}
	return codecs
}

func (c codec) isG711() bool { return c == pcmu || c == pcma }

// decode appends the samples of a G.711 payload to samples.
func (c codec) decode(samples []int16, payload []byte) []int16 {
	samples = slices.Grow(samples, len(payload))
	decoded := samples[len(samples):][:len(payload)]
	if c == pcma {
		for i, code := range payload {
			decoded[i] = g711.DecodeAlawFrame(code)
		}
	} else {
		for i, code := range payload {
			decoded[i] = g711.DecodeUlawFrame(code)
		}
	}
	return samples[:len(samples)+len(payload)]
}

// Clip is audio that is ready to send. Any number of calls may play one at the same time.
type Clip struct {
	ulaw, alaw []byte  // whole frames
	samples    []int16 // the same, to know their echo by
}

var silentClip = NewClip(silentFrame[:])

// NewClip encodes 8 kHz samples once for both G.711 laws.
func NewClip(samples []int16) *Clip {
	size := (len(samples) + frameSamples - 1) / frameSamples * frameSamples
	clip := &Clip{ulaw: make([]byte, size), alaw: make([]byte, size), samples: make([]int16, size)}
	copy(clip.samples, samples)
	for i := range size {
		var sample int16
		if i < len(samples) {
			sample = max(samples[i], -32767) // -32768 has no magnitude in 16 bits
		}
		clip.ulaw[i], clip.alaw[i] = g711.EncodeUlawFrame(sample), g711.EncodeAlawFrame(sample)
	}
	return clip
}

// Duration is how long the clip takes to play.
func (c *Clip) Duration() time.Duration { return time.Duration(len(c.ulaw)) * samplePeriod }

// frame returns the 20 ms that begin at sample offset.
func (c *Clip) frame(law codec, offset int) []byte {
	if law == pcma {
		return c.alaw[offset : offset+frameSamples]
	}
	return c.ulaw[offset : offset+frameSamples]
}
