package dsp

import (
	"math"
	"sync"
)

// Complex is a run of complex values, kept as two planes so that vector instructions need not part them.
type Complex struct{ Re, Im []float32 }

// Fourier transforms runs of one length. It is safe for concurrent use.
type Fourier struct {
	turns  Complex    // the first half of the roots of unity
	narrow [3]Complex // those of the passes whose groups are 1, 2 and 4 wide, one for each butterfly
}

// NewFourier takes a power of two, from 16.
func NewFourier(size int) *Fourier {
	roots := func(group int) Complex {
		w := Complex{make([]float32, size/2), make([]float32, size/2)}
		for i := range w.Re {
			sin, cos := math.Sincos(-2 * math.Pi * float64(i/group*group) / float64(size))
			w.Re[i], w.Im[i] = float32(cos), float32(sin)
		}
		return w
	}
	f := &Fourier{narrow: [3]Complex{roots(1), roots(2), roots(4)}}
	f.turns = f.narrow[0]
	return f
}

// weaves put four sums and four differences in groups of 1, 2 and 4.
var weaves = [3][width]uint32{{0, 4, 1, 5, 2, 6, 3, 7}, {0, 1, 4, 5, 2, 3, 6, 7}, {0, 1, 2, 3, 4, 5, 6, 7}}

// Transform overwrites z and spare, and returns first the one that holds the spectrum of z.
// Stockham's order goes from one to the other in each pass, and needs no bit reversal.
func (f *Fourier) Transform(z, spare Complex) (spectrum, other Complex) {
	half := len(f.turns.Re)
	_, _, _, _ = z.Re[2*half-1], z.Im[2*half-1], spare.Re[2*half-1], spare.Im[2*half-1] // the assembly checks no bounds
	for pass, group := 0, 1; group <= half; pass, group = pass+1, 2*group {
		switch {
		case !hasVectors:
			f.pass(spare, z, group)
		case group < width:
			w := &f.narrow[pass]
			narrowPassVectors(&spare.Re[0], &spare.Im[0], &z.Re[0], &z.Im[0], &w.Re[0], &w.Im[0], half, &weaves[pass])
		default:
			widePassVectors(&spare.Re[0], &spare.Im[0], &z.Re[0], &z.Im[0], &f.turns.Re[0], &f.turns.Im[0], half, group)
		}
		z, spare = spare, z
	}
	return z, spare
}

// pass pairs each value with the one half a run later. It writes a group of sums, then that group's turned differences.
func (f *Fourier) pass(to, from Complex, group int) {
	wRe := f.turns.Re
	half, starts := len(wRe), ^(group - 1)
	wIm, aRe, aIm, bRe, bIm := f.turns.Im[:half], from.Re[:half], from.Im[:half], from.Re[half:][:half], from.Im[half:][:half]
	toRe, toIm := to.Re[:2*half], to.Im[:2*half]
	for i := range aRe {
		start := i & starts
		re, im, at := aRe[i]-bRe[i], aIm[i]-bIm[i], start+i
		toRe[at], toIm[at] = aRe[i]+bRe[i], aIm[i]+bIm[i]
		toRe[at+group], toIm[at+group] = re*wRe[start]-im*wIm[start], re*wIm[start]+im*wRe[start]
	}
}

// Frame is how many samples PowerSpectrum takes: 32 ms.
const Frame = 256

// FrameFourier transforms one frame.
var FrameFourier = sync.OnceValue(func() *Fourier { return NewFourier(Frame) })

var halfFrameFourier = sync.OnceValue(func() *Fourier { return NewFourier(Frame / 2) })

// PowerSpectrum sets power to that of each bin below half the sample rate. It overwrites x.
func PowerSpectrum(power *[Frame / 2]float32, x *[Frame]float32) {
	if !hasVectors {
		powerSpectrumPortable(power, x)
		return
	}
	var im, spareRe, spareIm [Frame]float32
	z, _ := FrameFourier().Transform(Complex{x[:], im[:]}, Complex{spareRe[:], spareIm[:]})
	Multiply(power[:], z.Re, z.Re)
	AddProducts(power[:], z.Im, z.Im)
}

// powerSpectrumPortable transforms the real samples as half as many complex ones, and untangles the result.
func powerSpectrumPortable(power *[Frame / 2]float32, x *[Frame]float32) {
	const bins = Frame / 2
	var even, odd [bins]float32
	for i := range bins {
		even[i], odd[i] = x[2*i], x[2*i+1]
	}
	z, _ := halfFrameFourier().Transform(Complex{even[:], odd[:]}, Complex{x[:bins], x[bins:]})
	w := FrameFourier().turns
	for k := range power {
		mirror := (bins - k) % bins
		oddRe, oddIm := z.Im[k]+z.Im[mirror], z.Re[mirror]-z.Re[k]
		re := z.Re[k] + z.Re[mirror] + oddRe*w.Re[k] - oddIm*w.Im[k]
		im := z.Im[k] - z.Im[mirror] + oddRe*w.Im[k] + oddIm*w.Re[k]
		power[k] = (re*re + im*im) / 4
	}
}
