// Package taps finds taps on a handset in 8 kHz telephone audio: a few short impulses that stand
// alone. It has no clock or goroutine, and allocates nothing as it listens.
package taps

import (
	"math"

	"github.com/callagent/callagent/media/internal/rumble"
)

// Lengths, in frames.
const (
	connectFrames = second * 4 / 10  // an impulse this early in the audio is the line connecting
	groupPause    = second * 11 / 10 // ends a group; longer than a clock's tick
	longestGroup  = second * 26 / 10 // what goes on for longer is footsteps or ticking
	lullFrames    = second * 4 / 10  // after other sound; longer than the closure before a plosive
	maskFrames    = second / 4
	slowestTick   = 4 * second
)

const (
	mostTaps   = 6
	evenGroups = 3 // after this many at even intervals, the rest are a drip or a slow tick
)

// Ratios of power, and their change in a frame.
const (
	clearRatio = 30.0  // of a tap to other sound around it
	lullRatio  = 6.0   // the same after a lull, as when it answers an echo of our prompt
	alikeRatio = 100.0 // within which impulses are from one source
	noiseRatio = 3.0   // over the floor: not the line's own noise
	floorRise  = 1.01  // 9 dB a second
	tailDecay  = 0.93  // a room that takes a second to fall by 60 dB
	forgetting = 0.97  // 26 dB a second
)

var silence [frameSamples]int16

// Group is taps that came close together.
type Group struct {
	Count int
	Start int64 // the sample at which the first began
}

// Detector reports each group 1.2 s after its last tap. It is not safe for concurrent use.
type Detector struct {
	onGroup  func(Group)
	samples  [frameSamples]int16
	filled   int
	cut      bool
	filter   rumble.Filter
	envelope envelope

	fed       bool
	connected int64   // the frame from which impulses are the caller's
	unmasked  int64   // the same after a Mask
	floor     float64 // the line's own noise
	tail      float64 // what may be left of the last impulse
	struck    int64   // when that began
	other     float64 // the loudest recent sound that is neither of those, fading
	otherAt   int64   // when it was last heard

	open group
	beat beat
}

// group is a Group that may still grow or be spoiled.
type group struct {
	count              int
	first, last        int64
	weakest, strongest float64
	spoiled            bool
}

// plosives reports whether the group is only a click or two within another sound that lasted
// until then. More of them are a beat, which goes on through a lull.
func (g *group) plosives(until int64) bool {
	return g.spoiled && g.count <= 2 && g.last < until+bounceFrames
}

// NewDetector returns a detector that calls onGroup from within its methods.
func NewDetector(onGroup func(Group)) *Detector {
	return &Detector{onGroup: onGroup, envelope: envelope{now: -aheadFrames - 1}, struck: -second, floor: math.Inf(1)}
}

// Feed takes the next samples, in pieces of any length.
func (d *Detector) Feed(samples []int16) {
	if !d.fed && len(samples) > 0 {
		d.fed, d.connected = true, d.newest()+connectFrames
	}
	d.take(samples)
}

// Skip marks a break in the audio, of n samples that were lost or never sent. n may be 0.
func (d *Detector) Skip(n int) {
	for d.cut = true; n > 0; n -= frameSamples {
		d.take(silence[:min(n, frameSamples)])
		d.cut = true
	}
}

// Mask says that a key or a TTY is sounding, that many samples ahead of the audio, so that what
// clicks around then is no tap.
func (d *Detector) Mask(ahead int) {
	now := d.newest() + int64(ahead/frameSamples)
	d.unmasked = max(d.unmasked, now+maskFrames)
	if now-d.open.last < maskFrames {
		d.open.spoiled = true
	}
}

// Flush ends the line and reports the group that is still open. An impulse in the last 110 ms
// is the line's own: the handset going down.
func (d *Detector) Flush() { d.closeGroup() }

func (d *Detector) newest() int64 { return d.envelope.now + aheadFrames }

func (d *Detector) take(samples []int16) {
	for len(samples) > 0 {
		n := copy(d.samples[d.filled:], samples)
		samples = samples[n:]
		if d.filled += n; d.filled < frameSamples {
			return
		}
		var filtered [frameSamples]float32
		var raw int64
		for _, s := range &d.samples {
			raw += int64(s) * int64(s)
		}
		d.envelope.push(frame{d.filter.Apply(filtered[:], d.samples[:]), float64(raw) / frameSamples, d.cut})
		d.filled, d.cut = 0, false
		if d.envelope.now >= 0 {
			d.judge()
		}
	}
}

func (d *Detector) judge() {
	e := &d.envelope
	if d.open.count > 0 && e.now-d.open.last > groupPause {
		d.closeGroup()
	}
	d.floor = max(1, min(d.floor*floorRise, e.mean(0, 8)))
	d.other = max(1, d.other*forgetting)
	if e.now-d.struck < bounceFrames {
		return
	}
	d.tail = max(1, d.tail*tailDecay)
	if peak, found := e.impulse(d.floor); found {
		d.struck, d.tail = e.now, max(d.tail, peak/4)
		d.strike(peak)
		return
	}
	// This looks back far enough to leave out what a codec puts before an impulse.
	if e.now-d.struck < bounceFrames+8 {
		return
	}
	if level := e.mean(-8, -4); level > noiseRatio*d.floor+d.tail {
		if alikeRatio*level > d.other {
			d.other, d.otherAt = max(d.other, level), e.now
		}
		if clearRatio*level > d.open.weakest {
			d.open.spoiled = true
		}
	}
}

// strike adds an impulse to the open group, or begins one.
func (d *Detector) strike(peak float64) {
	now, g := d.envelope.now, &d.open
	lull := now-d.otherAt > lullFrames
	standsOut := peak >= clearRatio*d.other || lull && peak >= lullRatio*d.other
	switch {
	case now < d.connected:
		d.connected = 0 // there is only one such click
		return
	case now < d.unmasked, g.count > 0 && alikeRatio*peak < g.weakest:
		return
	case g.count == 0, peak > alikeRatio*g.strongest, g.plosives(d.otherAt) && lull && standsOut:
		*g = group{first: now, weakest: peak, spoiled: !standsOut}
	}
	g.count++
	g.last, g.weakest, g.strongest = now, min(g.weakest, peak), max(g.strongest, peak)
}

func (d *Detector) closeGroup() {
	g := d.open
	d.open = group{}
	if g.count == 0 {
		return
	}
	if even := d.beat.next(g.first); !even && !g.spoiled && g.count <= mostTaps && g.last-g.first <= longestGroup {
		d.onGroup(Group{g.count, g.first * frameSamples})
	}
}

// beat notices groups that come more evenly than a person would tap them.
type beat struct {
	last, interval int64
	even           int
}

func (b *beat) next(at int64) (even bool) {
	interval := at - b.last
	if interval > slowestTick || 30*max(interval-b.interval, b.interval-interval) > interval {
		b.even = 1
	}
	b.even++
	b.last, b.interval = at, interval
	return b.even > evenGroups
}
