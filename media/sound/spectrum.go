package sound

import (
	"math"
	"slices"

	"github.com/callagent/callagent/internal/dsp"
)

// The network's input, as training/dsp.py computes it.
const (
	hopSamples    = 160 // 20 ms
	windowSamples = dsp.Frame
	bins          = windowSamples / 2
	binHz         = float64(sampleRate) / windowSamples
	melBands      = 64
	melLowHz      = 120
	melHighHz     = 3900
	powerFloor    = 400 // about what G.711's smallest step leaves in a band
)

// spectrum is the power in each bin below 4 kHz.
type spectrum [bins]float32

var hann = func() (window [windowSamples]float32) {
	for i := range window {
		window[i] = float32(0.5 - 0.5*math.Cos(2*math.Pi*float64(i)/windowSamples))
	}
	return window
}()

func (s *spectrum) measure(samples *[windowSamples]int16) {
	var x [windowSamples]float32
	dsp.Widen(x[:], samples[:])
	dsp.Multiply(x[:], x[:], hann[:])
	dsp.PowerSpectrum((*[bins]float32)(s), &x)
}

// spectralPeak is the strongest bin above 300 Hz, taken with the two on either side of it.
type spectralPeak struct {
	bin          int
	power, share float32
}

func (s *spectrum) peak() spectralPeak {
	const first = 10
	bin, top, total := first, s[first], float32(1)
	for k := first; k < bins-2; k++ {
		if total += s[k]; s[k] > top {
			bin, top = k, s[k]
		}
	}
	power := s[bin-2] + s[bin-1] + s[bin] + s[bin+1] + s[bin+2]
	return spectralPeak{bin, power, power / total}
}

// melShares says how much of each bin's power goes to each band. A bin lies between the centres of two, on the mel scale.
var melShares = func() (shares [bins * melBands]float32) {
	mel := func(hz float64) float64 { return math.Log1p(hz / 700) }
	for k := range bins {
		at := (melBands + 1) * (mel(float64(k)*binHz) - mel(melLowHz)) / (mel(melHighHz) - mel(melLowHz))
		for band := range melBands {
			shares[k*melBands+band] = float32(max(0, 1-math.Abs(at-float64(band+1))))
		}
	}
	return shares
}()

// melSpans are the bins that each half of the bands draws on.
var melSpans = [melBands / dsp.Lanes]struct{ from, width int }{{4, 40}, {36, 92}}

var melFloors = [dsp.Lanes]float32(slices.Repeat([]float32{powerFloor}, dsp.Lanes))

func (s *spectrum) logMel() (frame [melBands]float32) {
	for half, span := range melSpans {
		band, x := half*dsp.Lanes, dsp.Inputs{Runs: [][]float32{s[:]}, From: span.from, Width: span.width}
		dsp.Mix((*[dsp.Lanes]float32)(frame[band:]), &melFloors, x, melShares[span.from*melBands+band:], melBands, 0)
	}
	for band, power := range frame {
		frame[band] = logarithm(power)
	}
	return frame
}

// logarithm is within 1e-5 of math.Log for a positive x, at a fraction of its cost.
func logarithm(x float32) float32 {
	const rootHalf = 0x3f3504f3
	exponent := int32(math.Float32bits(x)-rootHalf) >> 23
	m := math.Float32frombits(math.Float32bits(x) - uint32(exponent<<23))
	r := (m - 1) / (m + 1)
	return float32(exponent)*math.Ln2 + r*(2+r*r*(2.0/3+r*r*0.4))
}
