package dtmf

import (
	"math"
	"math/cmplx"

	"github.com/callagent/callagent/internal/dsp"
)

const (
	sampleRate    = 8000
	hopSamples    = 40 // 5 ms
	windowHops    = 4
	windowSamples = windowHops * hopSamples
)

// The four rows and then the four columns of ITU-T Q.23, and the keys where they cross.
var pitches = [8]float64{697, 770, 852, 941, 1209, 1336, 1477, 1633}

const keyNames = "123A456B789C*0#D"

var (
	hann    [windowSamples]float32                    // sums to 1
	probes  [2 * len(pitches) * windowSamples]float32 // a cosine and a sine for each pitch, in phase at the window's end
	hopTurn [len(pitches)]complex128                  // how far each pitch turns in a hop
)

func init() {
	for i := range hann {
		hann[i] = float32((1 - math.Cos(2*math.Pi*(float64(i)+0.5)/windowSamples)) / windowSamples)
	}
	for pitch, hz := range pitches {
		hopTurn[pitch] = cmplx.Rect(1, 2*math.Pi*hz*hopSamples/sampleRate)
		for i := range windowSamples {
			sin, cos := math.Sincos(2 * math.Pi * hz * float64(windowSamples-i) / sampleRate)
			probes[2*pitch*windowSamples+i], probes[(2*pitch+1)*windowSamples+i] = float32(cos), float32(sin)
		}
	}
}

// spectrum is one window of audio as seen at the eight pitches.
type spectrum struct {
	bins  [2 * len(pitches)]float32 // the real and imaginary part of each
	total float64                   // the power at all pitches, these or not
}

func (s *spectrum) measure(window *[windowSamples]float32) {
	var shaped [windowSamples]float32
	var total [1]float32
	dsp.Multiply(shaped[:], window[:], hann[:])
	dsp.Dots(s.bins[:], shaped[:], probes[:], windowSamples)
	dsp.Dots(total[:], shaped[:], window[:], 0)
	s.total = float64(total[0])
}

func (s *spectrum) bin(pitch int) complex128 {
	return complex(float64(s.bins[2*pitch]), float64(s.bins[2*pitch+1]))
}

// power is that of a tone exactly on a pitch.
func (s *spectrum) power(pitch int) float64 {
	bin := s.bin(pitch)
	return 2 * (real(bin)*real(bin) + imag(bin)*imag(bin))
}

// pair is a row and a column, as indexes of pitches.
type pair [2]int

func (p pair) key() byte { return keyNames[4*p[0]+p[1]-4] }

func (s *spectrum) strongest() pair {
	best := pair{0, 4}
	for pitch := range pitches {
		if group := pitch / 4; s.power(pitch) > s.power(best[group]) {
			best[group] = pitch
		}
	}
	return best
}

// drift has the angle by which a tone ran ahead of its pitch since the window before.
func (s *spectrum) drift(before *spectrum, pitch int) complex128 {
	return s.bin(pitch) * cmplx.Conj(before.bin(pitch)*hopTurn[pitch])
}

// offsetHz is how far off pitch a tone with that drift is.
func offsetHz(drift complex128) float64 {
	return math.Abs(cmplx.Phase(drift)) * sampleRate / (2 * math.Pi * hopSamples)
}

// windowLoss is the share of its power that the window shows of a tone that far off pitch.
func windowLoss(offsetHz float64) float64 {
	bins := offsetHz * windowSamples / sampleRate
	return math.Exp(-1.3 * bins * bins)
}
