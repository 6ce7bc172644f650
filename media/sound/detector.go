package sound

import (
	"math"
	"slices"
)

// Lengths, in samples.
const (
	stepSamples = 4 * hopSamples       // the network's step
	leadSamples = 4 * stepSamples      // what it hears of the time before it was woken
	tailSamples = 6 * stepSamples      // the quiet that it is given after audio that stops
	keepAwake   = 13 * sampleRate / 10 // after a sound: longer than the pause that confirms an alarm
	tooShort    = sampleRate / 4       // to judge a sound that the end of the line cut off
	ringSamples = leadSamples + 2*hopSamples
)

const (
	smoothSteps = 3    // over which logits are averaged, as in training
	toneShare   = 0.45 // of the power, in the stronger of two tones
	sureTone    = 10   // hops: dark noise has such a peak now and then
)

// Detector judges what can be heard on a line. Its verdict only rises: Silence, Noise, Uncertain,
// Voice, Distress. It is not safe for concurrent use.
type Detector struct {
	gate  gate
	judge judge

	ring    *[ringSamples]int16
	written int64 // samples put in the ring
	read    int64 // and analysed, or passed over while asleep

	awake    bool
	quietAt  int64    // the position from which it may sleep
	network  *network // made at the first wake
	alarm    alarmFinder
	window   [windowSamples]int16
	logits   [smoothSteps]scores
	toneHops int // in a row, with a loud tone in them
	steps    int // since it woke

}

// NewDetector returns a detector that has heard nothing.
func NewDetector() *Detector {
	return &Detector{gate: newGate(), judge: judge{verdict: Silence}}
}

// Feed judges the next samples, in pieces of any length.
func (d *Detector) Feed(samples []int16) {
	if d.ring == nil {
		d.ring = new([ringSamples]int16)
	}
	for len(samples) > 0 {
		at := int(d.written % ringSamples)
		n := copy(d.ring[at:], samples[:min(len(samples), frameSamples-d.gate.bank.count)])
		d.written += int64(n)
		if d.gate.feed(samples[:n]) {
			d.listen()
		}
		samples = samples[n:]
	}
}

// Skip marks a break in the audio, of n samples that were lost or never sent. n may be 0.
func (d *Detector) Skip(n int) {
	if d.gate.skip(n); d.gate.position-d.gate.fedTo >= longBreak {
		d.finish()
	}
}

// Flush decides what is still open, as at the end of the line.
func (d *Detector) Flush() {
	d.gate.flush()
	d.finish()
	if g := &d.gate; g.soundTo > 0 && g.fedTo-d.judge.began < tooShort {
		d.judge.raise(Uncertain, unnamed, d.judge.mark(unnamed, likely, d.judge.began, g.soundTo))
	}
}

// Verdict is the highest so far.
func (d *Detector) Verdict() Verdict { return d.judge.verdict }

// Score is how much the worst of what has been heard is like distress, from 0 to 1.
func (d *Detector) Score() float64 { return d.judge.score }

// Findings returns the findings so far, in order. The list only grows, and must not be changed.
func (d *Detector) Findings() []Finding { return slices.Clip(d.judge.findings) }

// Spans returns the sounds so far, in the order in which they began.
func (d *Detector) Spans() []Span { return slices.Clone(d.judge.spans) }

// listen wakes the analysis for a sound, keeps it up with the audio, and lets it sleep afterwards.
func (d *Detector) listen() {
	g := &d.gate
	if g.rise.open || g.loud() {
		d.quietAt = g.position + keepAwake
		d.wake()
	}
	if !d.awake {
		return
	}
	for ; d.written-d.read >= hopSamples; d.read += hopSamples {
		hop := d.nextHop()
		n := copy(hop, d.ring[d.read%ringSamples:])
		copy(hop[n:], d.ring[:])
		d.analyse(g.fedTo - (d.written - d.read - hopSamples))
	}
	if g.position > d.quietAt {
		d.sleep()
	}
}

func (d *Detector) wake() {
	if d.awake {
		return
	}
	if d.network == nil {
		d.network = newNetwork()
	}
	d.network.reset()
	d.awake, d.read = true, max(d.read, d.written-leadSamples)
	d.steps, d.alarm, d.window = 0, alarmFinder{}, [windowSamples]int16{}
}

func (d *Detector) sleep() {
	d.awake, d.read = false, d.written
	d.judge.settle()
}

// finish judges a sound whose audio has stopped, as if quiet had followed it.
func (d *Detector) finish() {
	if d.gate.soundTo > d.judge.soundTo || d.gate.rise.open {
		d.wake()
	}
	if !d.awake {
		return
	}
	d.quietAt = math.MaxInt64
	d.listen()
	// Steady noise gets no quiet after it, for its stopping would be the only event.
	if g := &d.gate; g.soundTo > 0 && g.fedTo-g.soundTo < keepAwake || d.steps < smoothSteps {
		d.judge.ending = true
		for range tailSamples / hopSamples {
			clear(d.nextHop())
			d.analyse(g.fedTo)
		}
		d.judge.ending = false
	}
	d.sleep()
}

// nextHop slides the window on, and returns the part of it to fill.
func (d *Detector) nextHop() []int16 {
	return d.window[copy(d.window[:], d.window[hopSamples:]):]
}

// noticeTone tells the gate of a loud steady tone, which its three bands cannot tell from dark noise.
func (d *Detector) noticeTone(peak spectralPeak) {
	if d.toneHops++; !d.gate.loud() || peak.share < toneShare {
		d.toneHops = 0
	}
	if d.toneHops >= sureTone {
		d.gate.hold()
	}
}

// analyse takes the window, which ends at position now.
func (d *Detector) analyse(now int64) {
	var s spectrum
	s.measure(&d.window)
	peak := s.peak()
	d.noticeTone(peak)
	if hops := d.alarm.next(peak); hops > 0 {
		d.judge.alarm(max(now-int64(hops)*hopSamples, 0), now)
	}
	frame := s.logMel()
	logits := d.network.next(&frame)
	if logits == nil {
		return
	}
	d.logits[d.steps%smoothSteps] = *logits
	if d.steps++; d.steps < smoothSteps {
		return
	}
	var p scores
	for o := range p {
		var sum float32
		for i := range d.logits {
			sum += d.logits[i][o]
		}
		p[o] = float32(1 / (1 + math.Exp(float64(-sum/smoothSteps))))
	}
	d.judge.step(&p, &d.gate, now)
}
