package echo

import (
	"github.com/callagent/callagent/internal/dsp"
)

// treatment is what becomes of a frame.
type treatment int

const (
	keep     treatment = iota // no echo to speak of
	replace                   // echo alone
	separate                  // echo and a caller
)

// overSubtract makes up for the echo's swings around its prediction.
const overSubtract = 3

// render finishes the output up to the centre of frame i.
func (f *filter) render(i int64, how treatment) {
	from := (i - 1) * hop
	if how == keep && !f.touched {
		f.heard.copyTo(f.ready[:], from)
		return
	}
	var x [frameLen]float32
	f.heard.read(x[:], from)
	if !f.touched {
		for n := range f.overlap {
			f.overlap[n] = x[n] * window[hop+n] * window[hop+n]
		}
	}
	if how == separate {
		f.separate(&x, i)
	} else {
		for n := range x {
			if how == replace {
				x[n] = float32(f.floor.at(from + int64(n)))
			}
			x[n] *= window[n]
		}
	}
	for n := range f.ready {
		f.ready[n] = clip(f.overlap[n] + x[n]*window[n])
		f.overlap[n] = x[hop+n] * window[hop+n]
	}
	f.touched = how != keep
}

// separate windows frame i, and gives the floor each bin's share that is echo.
func (f *filter) separate(x *[frameLen]float32, i int64) {
	var loop, spareRe, spareIm [frameLen]float32
	for n := range x {
		x[n], loop[n] = x[n]*window[n], float32(f.floor.at((i-1)*hop+int64(n)))*window[n]
	}
	z, out := dsp.FrameFourier().Transform(dsp.Complex{Re: x[:], Im: loop[:]}, dsp.Complex{Re: spareRe[:], Im: spareIm[:]})
	fr, echo := f.path.frame(i), f.path.echo(i)
	for k := range hop + 1 {
		heard, floor := split(&z, k)
		band := min(k/bandBins, numBands-1)
		power := max(heard.power()/hop, fr.heard[band], f.floor.level(band))
		kept := max(0, 1-overSubtract*echo[band]/power)
		own, rest := sqrt(kept), sqrt(1-kept)
		// The conjugate, so that a forward transform turns it back.
		re, im := own*heard.re+rest*floor.re, own*heard.im+rest*floor.im
		mirror := (frameLen - k) % frameLen
		out.Re[mirror], out.Im[mirror] = re, im
		out.Re[k], out.Im[k] = re, -im
	}
	out, _ = dsp.FrameFourier().Transform(out, z)
	for n := range x {
		x[n] = out.Re[n] / frameLen
	}
}
