package echo

import (
	"math"

	"github.com/callagent/callagent/internal/dsp"
)

const (
	hop      = frameLen / 2 // 16 ms; frame i is centred on sample i*hop
	frameLen = dsp.Frame
	bandBins = 4 // 125 Hz
	numBands = hop / bandBins
	lowBand  = 2 // below 250 Hz lie hum and DC, and no telephone passes speech
)

// bands is the mean power per sample that white noise would need to match each band.
type bands [numBands]float32

func (b *bands) total() (sum float32) {
	for _, power := range b[lowBand:] {
		sum += power
	}
	return sum
}

// point is a complex number. Go would multiply complex64 in double precision.
type point struct{ re, im float32 }

func (p point) power() float32 { return p.re*p.re + p.im*p.im }

// window, applied twice, sums to 1 over overlapping frames.
var window = func() (w [frameLen]float32) {
	for i := range w {
		w[i] = float32(math.Sin(math.Pi * (float64(i) + 0.5) / frameLen))
	}
	return w
}()

// split returns bin k of the two real signals that were transformed as the parts of z.
func split(z *dsp.Complex, k int) (first, second point) {
	mirror := (len(z.Re) - k) & (len(z.Re) - 1)
	p, q := point{z.Re[k] / 2, z.Im[k] / 2}, point{z.Re[mirror] / 2, z.Im[mirror] / 2}
	return point{p.re + q.re, p.im - q.im}, point{p.im + q.im, q.re - p.re}
}

// measure returns the spectrum of the frame that is centred on a position.
func (t *tape) measure(centre int64) (power bands) {
	if x := new([frameLen]float32); t.read(x[:], centre-hop) {
		power.measure(x)
	}
	return power
}

func (s *script) measure(centre int64) (power bands) {
	if x := new([frameLen]float32); s.read(x[:], centre-hop) {
		power.measure(x)
	}
	return power
}

// measure overwrites x.
func (b *bands) measure(x *[frameLen]float32) {
	var bins [hop]float32
	dsp.Multiply(x[:], x[:], window[:])
	dsp.PowerSpectrum(&bins, x)
	for band := range b {
		of := (*[bandBins]float32)(bins[band*bandBins:])
		b[band] = (of[0] + of[1] + of[2] + of[3]) * (1.0 / (hop * bandBins))
	}
}
