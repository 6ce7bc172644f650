package tty

import (
	"math"
	"math/cmplx"

	"github.com/callagent/callagent/internal/dsp"
)

const (
	// Sent may come before or after Feed, so our audio is filed one packet early and every echo is late.
	echoBackdate = 160 // samples
	echoLags     = 680 // 600 ms, the backdating, and jitter
	echoTaps     = 5
	echoRefit    = 50   // ticks between fits
	echoCatchUp  = 300  // ticks in which fits take in a new echo
	echoFitSpan  = 1000 // ticks that a fit looks back
	rawLen       = 1024 // a power of two above that
	sentLen      = 4096 // a power of two above maxStretch + echoLags + maxSentLead
	maxSentLead  = 1000 // ticks that Sent may run ahead of Feed
	lagLanes     = (echoLags + dsp.Lanes - 1) / dsp.Lanes * dsp.Lanes
	maxUnlearnt  = 52  // ticks; above echoRefit, and whole vectors
	sentGap      = 100 // ticks without Sent that end a transmission
)

// echo keeps our own Baudot out of the reading, in two ways. It subtracts the echo, so that a
// caller can be read underneath it. Since codecs and jitter leave some behind, it also tells
// which characters could be that remainder.
type echo struct {
	down       downconverter
	*echoTapes // nil once nothing will look back at our last transmission
	// until is the line's tick at which we last sent. It is past down's when a burst of late packets has moved the line on.
	until int64

	*echoMatch
	lag  int64 // of the first tap
	taps [echoTaps]complex128

	level     float64 // the echo's amplitude
	remainder float64 // the amplitude left after subtraction
}

// echoMatch runs from the longest lag to the shortest, as the ticks that it is made of do.
type echoMatch struct {
	matchRe, matchIm [lagLanes]float32 // the line's correlation with what we sent
	mass             [lagLanes]float32 // the energy of what we sent
	unlearnt         int               // the latest ticks, which are yet to be added
}

type echoTapes struct {
	sentRe, sentIm [sentLen]int16
	raw            [rawLen]complex64 // the line before subtraction
}

var spareTapes = make(spares[echoTapes], keptSpares)

// forget frees the tapes once the line stands well past all that we sent.
func (e *echo) forget(now int64) {
	if e != nil && e.echoTapes != nil && now > e.until+echoLags+maxStretch {
		spareTapes.put(e.echoTapes)
		e.echoTapes = nil
	}
}

// record files samples as sent when the line's clock, in samples, stands at now.
func (e *echo) record(samples []int16, now int64) {
	if e.echoTapes == nil {
		e.echoTapes = spareTapes.take()
		*e.echoTapes = echoTapes{}
	}
	if at := now - echoBackdate; e.down.samples() < at-sentGap*tickSamples || e.down.samples() == 0 {
		for tick := max(e.down.ticks, at/tickSamples-sentLen); tick < at/tickSamples; tick++ {
			e.file(tick, 0)
		}
		at = max(at, 0)
		e.down = downconverter{ticks: at / tickSamples, pending: int(at % tickSamples)}
	}
	from := e.down.samples()
	if InBand(samples) { // to learn longer from our silence is to learn from the reply
		from = max(from, now-echoBackdate)
	}
	e.until = max(e.until, (from+int64(len(samples)))/tickSamples)
	var run [runTicks]complex128
	for len(samples) > 0 {
		var ticks []complex128
		samples, ticks = e.down.convert(samples, &run)
		for i, z := range ticks {
			e.file(e.down.ticks-int64(len(ticks)-i), z)
		}
	}
}

func (e *echo) file(tick int64, z complex128) {
	e.sentRe[tick&(sentLen-1)], e.sentIm[tick&(sentLen-1)] = whole(real(z)), whole(imag(z))
}

func whole(x float64) int16 {
	return int16(max(-math.MaxInt16, min(math.MaxInt16, math.RoundToEven(x))))
}

func (e *echo) sentAt(tick int64) complex128 {
	if tick >= e.down.ticks {
		return 0
	}
	return complex(float64(e.sentRe[tick&(sentLen-1)]), float64(e.sentIm[tick&(sentLen-1)]))
}

func (e *echo) rawAt(tick int64) complex128 { return complex128(e.raw[tick&(rawLen-1)]) }

// audible reports whether an echo could be on the line at tick.
func (e *echo) audible(tick int64) bool { return e != nil && tick < e.until+echoLags }

// cancel returns the line's tick z without the echo. It learns only while we send, because
// the caller's reply is at the same two pitches and would mislead it.
func (e *echo) cancel(z complex128, tick int64) complex128 {
	e.raw[tick&(rawLen-1)] = complex64(z)
	if tick >= e.until+echoBackdate/tickSamples {
		e.correlate(tick - 1)
	} else if e.unlearnt++; tick%echoRefit == 0 {
		if e.correlate(tick); z != 0 {
			e.fit(tick)
		}
	}
	if z == 0 {
		return 0
	}
	return z - e.predict(tick)
}

// readSent fills re and im with what we sent from a tick on.
func (e *echo) readSent(re, im []float32, from int64) {
	clear(re)
	clear(im)
	for at, end := from, min(from+int64(len(re)), e.down.ticks); at < end; {
		slot := at & (sentLen - 1)
		n := min(end-at, sentLen-slot)
		dsp.Widen(re[at-from:], e.sentRe[slot:][:n])
		dsp.Widen(im[at-from:], e.sentIm[slot:][:n])
		at += n
	}
}

// correlate adds the unlearnt ticks, which end with last, each times the conjugate of what we sent at every lag.
func (e *echo) correlate(last int64) {
	if e.unlearnt == 0 {
		return
	}
	var re, im, minusRe, counts [maxUnlearnt]float32
	first := last + 1 - int64(e.unlearnt)
	for i := range int64(e.unlearnt) {
		if z := e.raw[(first+i)&(rawLen-1)]; z != 0 {
			re[i], im[i], minusRe[i], counts[i] = real(z), imag(z), -real(z), 1
		}
	}
	e.unlearnt = 0
	var sentRe, sentIm, sentPower [lagLanes + maxUnlearnt]float32
	e.readSent(sentRe[:], sentIm[:], first-(echoLags-1))
	dsp.Multiply(sentPower[:], sentRe[:], sentRe[:])
	dsp.AddProducts(sentPower[:], sentIm[:], sentIm[:])
	add := func(sums *[lagLanes]float32, line *[maxUnlearnt]float32, sent []float32) {
		for at := 0; at < lagLanes; at += dsp.Lanes {
			some := (*[dsp.Lanes]float32)(sums[at:])
			dsp.Mix(some, some, dsp.Inputs{Runs: [][]float32{line[:]}, Width: maxUnlearnt}, sent[at:], 1, -math.MaxFloat32)
		}
	}
	add(&e.matchRe, &re, sentRe[:])
	add(&e.matchRe, &im, sentIm[:])
	add(&e.matchIm, &im, sentRe[:])
	add(&e.matchIm, &minusRe, sentIm[:])
	add(&e.mass, &counts, sentPower[:])
}

func (e *echo) predict(tick int64) (z complex128) {
	for i, tap := range e.taps {
		z += tap * e.sentAt(tick-e.lag-int64(i))
	}
	return z
}

// strongestLag returns the delay at which what we sent explains most of the line, and ages the evidence.
func (e *echo) strongestLag() (strongest int64) {
	const memory = 0.95
	var best float32
	for lag := range int64(echoLags) {
		i := echoLags - 1 - lag
		if match, mass := e.matchRe[i]*e.matchRe[i]+e.matchIm[i]*e.matchIm[i], e.mass[i]+sendPeak*sendPeak; match > best*mass {
			best, strongest = match/mass, lag
		}
	}
	for _, sums := range [...][]float32{e.matchRe[:], e.matchIm[:], e.mass[:]} {
		dsp.AddScaled(sums, sums, memory-1)
	}
	return strongest
}

// fit finds the echo's delay, then the taps around it by least squares.
func (e *echo) fit(now int64) {
	lag := e.strongestLag() - echoTaps/2
	system := e.normalEquations(lag, now)
	if real(system[0][0]) < echoRefit*sendPeak*sendPeak/4 {
		return // too little of this transmission is back yet: the last one's fit stands
	}
	e.lag, e.taps = lag, solve(system)

	const recent = 200
	var echoed, left float64
	for tick := now - recent; tick <= now; tick++ {
		if z := e.rawAt(tick); z != 0 {
			p := e.predict(tick)
			echoed += power(p)
			left += power(z - p)
		}
	}
	e.level, e.remainder = math.Sqrt(echoed/recent), math.Sqrt(left/recent)
}

// normalEquations returns, for the span up to now, each tap's input correlated with every tap's and with the line.
// It leaves out the ticks at which the line stood still or nothing of ours was due.
func (e *echo) normalEquations(lag, now int64) (system [echoTaps][echoTaps + 1]complex128) {
	const padded, last = rawLen, echoTaps - 1
	var sentRe, sentIm [padded + last]float32 // tap i's input begins at last-i
	var rawRe, rawIm, counts [padded]float32
	e.readSent(sentRe[:], sentIm[:], now-echoFitSpan-lag-last)
	for at := range int64(echoFitSpan + 1) {
		if z := e.raw[(now-echoFitSpan+at)&(rawLen-1)]; z != 0 && (sentRe[at+last] != 0 || sentIm[at+last] != 0) {
			rawRe[at], rawIm[at], counts[at] = real(z), imag(z), 1
		}
	}
	// against returns the sum of each tap's input, conjugated, times a signal.
	against := func(re, im []float32) (sums [echoTaps]complex128) {
		var reRe, imIm, reIm, imRe [echoTaps]float32
		dsp.Dots(reRe[:], re, sentRe[:], 1)
		dsp.Dots(imIm[:], im, sentIm[:], 1)
		dsp.Dots(reIm[:], re, sentIm[:], 1)
		dsp.Dots(imRe[:], im, sentRe[:], 1)
		for at := range sums {
			sums[last-at] = complex(float64(reRe[at])+float64(imIm[at]), float64(imRe[at])-float64(reIm[at]))
		}
		return sums
	}
	var re, im [padded]float32
	for column := range echoTaps + 1 {
		if column < echoTaps {
			dsp.Multiply(re[:], counts[:], sentRe[last-column:])
			dsp.Multiply(im[:], counts[:], sentIm[last-column:])
		} else {
			re, im = rawRe, rawIm
		}
		for row, sum := range against(re[:], im[:]) {
			system[row][column] = sum
		}
	}
	return system
}

// solve is Gauss-Jordan elimination. Two tones cannot pin down five taps, so the diagonal is loaded.
func solve(system [echoTaps][echoTaps + 1]complex128) (x [echoTaps]complex128) {
	load := system[0][0] * 1e-4
	for i := range system {
		system[i][i] += load
	}
	for i := range system {
		for j := range system {
			if j == i {
				continue
			}
			factor := system[j][i] / system[i][i]
			for k := range system[j] {
				system[j][k] -= factor * system[i][k]
			}
		}
	}
	for i := range x {
		x[i] = system[i][echoTaps] / system[i][i]
	}
	return x
}

// explains reports whether f could be what is left of our own sending, as far as is known by now.
func (e *echo) explains(f *frame, now int64) bool {
	const cleanPurity, slip = 0.85, 30
	if !e.audible(f.start) || !e.sentSpace(f.start-echoLags, f.end) {
		return false
	}
	level := max(f.levels[space], f.levels[mark])
	if f.start < e.until {
		// While we send, the fit may be young or wrong. The caller's character must be clean, and
		// either unlike ours or still unexplained once the fit has had time to catch up.
		unexplained := min(now, e.until) > f.end+echoCatchUp && level > 3*e.level
		return f.purity < cleanPurity || level < e.level/2 || !unexplained && e.resembles(f, -slip, echoLags)
	}
	return f.levels[space] < 1.5*min(e.remainder, e.level) ||
		level < 2*e.level && e.resembles(f, e.lag-slip, e.lag+slip) && e.remainder > e.level/10
}

// toneAt tells our tones apart by the direction in which they turn.
func (e *echo) toneAt(tick int64) (t tone, sending bool) {
	turn := imag(e.sentAt(tick) * cmplx.Conj(e.sentAt(tick-1)))
	if turn < 0 {
		t = mark
	}
	return t, turn != 0
}

func (e *echo) sentSpace(from, to int64) bool {
	for tick := from; tick < to; tick += frameWindow / 2 {
		if t, sending := e.toneAt(tick); sending && t == space {
			return true
		}
	}
	return false
}

// resembles reports whether we sent the tones that were heard in f, at some lag in a range.
func (e *echo) resembles(f *frame, minLag, maxLag int64) bool {
lags:
	for lag := minLag; lag <= maxLag; lag += frameStep {
		for bit, heard := range f.tones {
			middle := f.start + (f.end-f.start)*int64(2*bit+1)/(2*frameBits)
			if t, sending := e.toneAt(middle - lag); f.bits[bit].purity(heard) > 0.5 && (!sending || t != heard) {
				continue lags
			}
		}
		return true
	}
	return false
}
