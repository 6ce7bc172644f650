package tty

import (
	"math"
	"math/cmplx"

	"github.com/callagent/callagent/internal/dsp"
)

// The receiver works on the band around the two tones, moved down to 0 Hz and kept as one
// complex value a millisecond: a tick. Positions and lengths are in ticks unless they say otherwise.
const (
	centreHz    = (markHz + spaceHz) / 2
	tickRate    = 1000
	tickSamples = sampleRate / tickRate
	mixerPeriod = sampleRate / centreHz
	bandTaps    = 60
	bandSpan    = 64   // the taps, after some zeros that make whole vectors of them
	runTicks    = 20   // converted at a time
	bandEdgeHz  = 420  // passes both tones 5% off frequency
	historyLen  = 2048 // a power of two
)

// tone indexes whatever is kept for each tone. Its value is the bit that the tone carries.
type tone uint8

const (
	space tone = iota
	mark
)

// bandFilter is a Hamming-windowed low-pass times the mixer, in its real and imaginary parts. It is scaled so that a
// tone comes out at its peak amplitude.
var bandFilter = func() (taps [2][bandSpan]float32) {
	for i := range bandTaps {
		x := float64(i) - (bandTaps-1)/2.0
		window := 0.54 + 0.46*math.Cos(2*math.Pi*x/bandTaps)
		tap, at := 2*window*math.Sin(2*math.Pi*bandEdgeHz*x/sampleRate)/(math.Pi*x), bandSpan-bandTaps+i
		taps[0][at], taps[1][at] = float32(tap*real(mixer[i%mixerPeriod])), float32(tap*imag(mixer[i%mixerPeriod]))
	}
	return taps
}()

var mixer = func() (turns [mixerPeriod]complex128) {
	for i := range turns {
		turns[i] = cmplx.Rect(1, -2*math.Pi*float64(i)/mixerPeriod)
	}
	return turns
}()

// downconverter turns samples into ticks.
type downconverter struct {
	recent  [bandSpan]float32 // what the next tick's window has so far
	pending int               // samples taken since the last tick
	ticks   int64             // ticks made
}

func (d *downconverter) samples() int64 { return d.ticks*tickSamples + int64(d.pending) }

// convert takes samples for up to a run of ticks. It returns the other samples, and the ticks that it made in run.
// A tick is exactly 0 where the line stood still, as in a lost packet.
func (d *downconverter) convert(samples []int16, run *[runTicks]complex128) (rest []int16, ticks []complex128) {
	const earlier, middle = bandSpan - tickSamples, bandSpan - (bandTaps+tickSamples)/2
	var x [earlier + runTicks*tickSamples]float32
	held := copy(x[:], d.recent[:earlier+d.pending])
	n := min(len(samples), len(x)-held)
	dsp.Widen(x[held:], samples[:n])
	ticks = run[:(d.pending+n)/tickSamples]

	var re, im [runTicks]float32
	dsp.Dots(re[:len(ticks)], bandFilter[0][:], x[:], tickSamples)
	dsp.Dots(im[:len(ticks)], bandFilter[1][:], x[:], tickSamples)
	for i := range ticks {
		if ticks[i] = 0; !still(x[i*tickSamples+middle:][:tickSamples]) {
			ticks[i] = complex(float64(re[i]), float64(im[i])) * mixer[uint64(d.ticks)*tickSamples%mixerPeriod]
		}
		d.ticks++
	}
	d.pending = copy(d.recent[:], x[len(ticks)*tickSamples:held+n]) - earlier
	return samples[n:], ticks
}

func still(samples []float32) bool {
	for _, s := range samples[1:] {
		if s != samples[0] {
			return false
		}
	}
	return true
}

// history holds the latest ticks.
type history [historyLen]complex64

func (h *history) at(tick int64) complex128     { return complex128(h[tick&(historyLen-1)]) }
func (h *history) set(tick int64, z complex128) { h[tick&(historyLen-1)] = complex64(z) }

func power(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
