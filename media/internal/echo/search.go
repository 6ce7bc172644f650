package echo

import (
	"math"
	"sync"

	"github.com/callagent/callagent/internal/dsp"
)

const (
	searchLen   = 8192 // points, at half the sample rate: codecs keep the waveform only below 2 kHz
	searchSpan  = 2 * searchLen
	searchHeard = 4096  // samples of the line that are matched
	minLag      = -1024 // Sent may be called late
	maxLag      = 9600  // 800 ms, and what the two clocks add
	searchTaper = 192   // points
	peakWidth   = 12    // points either side that belong to a peak
	peakRange   = 320   // points either side that it is compared with
)

// workspace is too large to keep for each call. The planes are a little longer than they need be,
// or all four would compete for the same lines of the cache.
type workspace struct {
	samples [searchSpan + 2]float32
	planes  [4][searchLen + 80]float32
}

func (w *workspace) complex(i int) dsp.Complex {
	return dsp.Complex{Re: w.planes[2*i][:searchLen], Im: w.planes[2*i+1][:searchLen]}
}

var (
	workspaces    = sync.Pool{New: func() any { return new(workspace) }}
	searchFourier = sync.OnceValue(func() *dsp.Fourier { return dsp.NewFourier(searchLen) })
)

// match is a possible echo.
type match struct {
	lag     int64
	clarity float32
}

// search finds the delays at which the latest audio best matches what we sent, by cross-correlation
// with the phase transform. Clarity is the peak's height over its surroundings, so that a voice
// that merely shares our pitch, and matches at every period, scores low.
func search(heard *tape, sent *script) (matches [2]match) {
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	z, spare, x := w.complex(0), w.complex(1), w.samples[:]
	const lead = maxLag + 2*peakRange
	from := heard.end - searchHeard
	const heardPoints = searchHeard / 2
	sentPoints := int(min(lead+searchHeard-minLag, max(0, sent.end-from+lead))) / 2
	if !sent.read(x[:2*sentPoints+2], from-lead) {
		return matches
	}
	compress(x[:2*sentPoints])
	halve(z.Re, x, sentPoints)
	heard.read(x[:searchHeard+2], from)
	compress(x[:searchHeard])
	halve(z.Im, x, heardPoints)
	z, spare = searchFourier().Transform(z, spare)
	whiten(z)
	z, spare = searchFourier().Transform(z, spare)

	power := spare.Re[:(lead-minLag)/2+peakRange]
	dsp.Multiply(power, z.Re, z.Re)
	dsp.AddProducts(power, z.Im, z.Im)
	for i := range matches {
		best, clarity := takePeak(power)
		matches[i] = match{int64(lead - 2*best), clarity}
	}
	return matches
}

// takePeak finds the highest peak and erases it.
func takePeak(power []float32) (best int, clarity float32) {
	best = peakRange
	var height, around float32
	for i, p := range power[peakRange : len(power)-peakRange] {
		if p > height {
			best, height = peakRange+i, p
		}
	}
	for i := peakWidth; i < peakRange; i++ {
		around += power[best-i] + power[best+i]
	}
	clear(power[best-peakWidth : best+peakWidth])
	return best, sqrt(height * 2 * (peakRange - peakWidth) / (around + 1))
}

// halve sets z to n points of x at half the rate, and then silence. The ends are tapered, or they would match each other.
func halve(z, x []float32, n int) {
	for i := range z[:n] {
		three := (*[3]float32)(x[2*i:])
		z[i] = three[0] + 2*three[1] + three[2]
	}
	clear(z[n:])
	for i := range min(searchTaper, (n+1)/2) {
		ramp := float32(i) * (1.0 / searchTaper)
		gain := ramp * ramp * (3 - 2*ramp)
		z[i], z[n-1-i] = z[i]*gain, z[n-1-i]*gain
	}
}

// whiten turns the two spectra in z into their cross-spectrum, with every bin that we excited at
// the same weight. It keeps positive frequencies alone, which gives the correlation's envelope.
func whiten(z dsp.Complex) {
	const low, high = searchLen * 200 / (sampleRate / 2), searchLen * 1950 / (sampleRate / 2)
	const faint = 0.02 // of our mean power: bins below it bring more noise than echo
	var mean float32
	for k := low; k < high; k++ {
		x, _ := split(&z, k)
		mean += x.power() * (1.0 / (high - low))
	}
	for k := low; k < high; k++ {
		x, y := split(&z, k)
		scale := 1 / (sqrt(x.power()+faint*mean)*sqrt(y.power()) + 1)
		z.Re[k], z.Im[k] = (y.re*x.re+y.im*x.im)*scale, (y.im*x.re-y.re*x.im)*scale
	}
	for _, plane := range [...][]float32{z.Re, z.Im} {
		clear(plane[:low])
		clear(plane[high:])
	}
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }

const compressBlock = 128

// rising goes from 0 towards 1 in a block, and falling the other way.
var rising, falling = func() (up, down [compressBlock]float32) {
	for i := range up {
		up[i] = float32(i) / compressBlock
		down[i] = 1 - up[i]
	}
	return up, down
}()

// compress halves the range of levels in dB, so that a word's soft start counts beside its vowel.
func compress(x []float32) {
	gain := func(of []float32) float32 {
		return 1 / sqrt(sqrt(roughness(of[:min(compressBlock, len(of))])+inaudible))
	}
	own := gain(x)
	for from := own; len(x) > 0; {
		n := min(compressBlock, len(x))
		next := gain(x[n:])
		to := min(own, next)
		var gains [compressBlock]float32
		dsp.AddScaled(gains[:], falling[:], from)
		dsp.AddScaled(gains[:], rising[:], to)
		dsp.Multiply(x[:n], x, gains[:])
		x, from, own = x[n:], to, next
	}
}
