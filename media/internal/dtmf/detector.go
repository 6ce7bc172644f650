// Package dtmf finds key presses in 8 kHz telephone audio, within the tolerances of ITU-T Q.24.
// It has no clock or goroutine, and allocates nothing as it listens.
package dtmf

import "github.com/callagent/callagent/media/internal/rumble"

const (
	pauseHops  = 7               // between a 20 ms hole in a press and the 40 ms that parts two
	edgeHops   = 3               // windows that the edges of a hole spoil
	longestGap = sampleRate / 10 // of lost samples, that a press is taken to have lasted through
	lookBack   = 5               // hops to a window that ends before a tone began
)

var silence [hopSamples]int16

// Detector hears each press once, some 35 ms into it. It is not safe for concurrent use.
type Detector struct {
	onPress func(key byte)
	hop     [hopSamples]int16
	filled  int
	hops    int
	filter  rumble.Filter
	window  [windowSamples]float32
	powers  [windowHops]float64    // of the hops in the window
	spectra [lookBack + 3]spectrum // a ring

	held tone // the press that is going on
	next tone // what may become one
}

// NewDetector returns a detector that calls onPress, with one of 0-9, *, # and A-D, from within
// its methods.
func NewDetector(onPress func(key byte)) *Detector {
	return &Detector{onPress: onPress, hops: lookBack + 3}
}

// Feed takes the next samples, in pieces of any length.
func (d *Detector) Feed(samples []int16) {
	for len(samples) > 0 {
		n := copy(d.hop[d.filled:], samples)
		samples = samples[n:]
		if d.filled += n; d.filled == hopSamples {
			d.filled = 0
			d.measure()
			d.follow()
		}
	}
}

// Lost stands for n samples that were sent but did not arrive. A tone on both sides of them is one press.
func (d *Detector) Lost(n int) {
	n = min(n, 2*longestGap)
	d.held.lost += n
	d.next.lost += n
	for ; n > 0; n -= hopSamples {
		d.Feed(silence[:min(n, hopSamples)])
	}
}

// Flush ends the line, so that a press at its very end is heard.
func (d *Detector) Flush() {
	for range windowHops {
		d.Feed(silence[:])
	}
}

// Held returns the key that is down, or 0.
func (d *Detector) Held() byte {
	if d.held.hops == 0 {
		return 0
	}
	return d.held.pair.key()
}

func (d *Detector) ago(hops int) *spectrum { return &d.spectra[(d.hops-hops)%len(d.spectra)] }

// measure takes the spectrum of the newest window, unless it is too quiet to hold a key.
func (d *Detector) measure() {
	d.hops++
	copy(d.window[:], d.window[hopSamples:])
	d.powers[d.hops%windowHops] = d.filter.Apply(d.window[windowSamples-hopSamples:], d.hop[:])
	mean := 0.0
	for _, power := range d.powers {
		mean += power / windowHops
	}
	if mean < 2*faintest {
		*d.ago(0) = spectrum{total: mean}
		return
	}
	d.ago(0).measure(&d.window)
}

func (d *Detector) follow() {
	now := d.ago(0)
	if d.held.hops > 0 {
		holds := d.held.holds(now)
		if d.held.age(holds); holds {
			return
		}
	}
	s, found := sight(now, d.ago(1))
	if found && (d.next.hops == 0 || d.next.yieldsTo(s)) {
		d.begin(s.pair)
	}
	if found = found && s.pair == d.next.pair; found {
		d.next.add(s)
	}
	if d.next.age(found); found && d.next.isKey() {
		d.held, d.next = d.next, tone{}
		d.onPress(d.held.pair.key())
	}
}

func (d *Detector) begin(p pair) {
	before := d.ago(lookBack)
	d.next = tone{
		pair:       p,
		before:     [2]float64{before.power(p[0]), before.power(p[1])},
		background: min(before.total, d.ago(lookBack+2).total),
	}
}
