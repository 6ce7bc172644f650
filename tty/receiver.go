package tty

import "math"

const (
	readEvery   = 60   // ticks between readings while there is something to read
	idleEvery   = 200  // and after a reading that found nothing like a character, as in music
	lookBack    = 400  // from where the gate opens, to take in the character that opened it
	readOn      = 70   // after the gate last opened
	settleAfter = 450  // from a character's end until its audio is not looked at again
	typingPause = 1000 // after a character, for which the caller still has the line
	maxLost     = 10 * sampleRate
)

// silence stands in for audio that is not there.
var silence [160]int16

// Reading is the text received since the last NewTurn.
type Reading struct {
	// Text is the likeliest reading. Its recent characters may be revised as evidence grows.
	Text string
	// Other is the other shift reading, and "" when it is the same.
	Other string
}

// Receiver reads Baudot at 45.45 or 50 baud from 8 kHz audio. It is not safe for concurrent use.
type Receiver struct {
	down downconverter
	line *history // apart, so that the garbage collector need not read it
	gate gate

	// A line that never carries Baudot never pays for these.
	transcript *transcript
	echo       *echo

	sender    sender
	tuning    [2]float64 // the gate's latest estimate
	cursor    int64      // the line before this is settled
	openedAt  int64      // when the gate was last open
	readUntil int64
	nextRead  int64
	busyUntil int64
	damagedAt int64 // where audio was last lost, or a settled frame unreadable
	shownTo   int64 // where the last character shown ended
	tentative []softCode

	reading Reading
	stale   bool // reading is behind the transcript
	changed bool // not yet reported
}

// NewReceiver returns a Receiver that has heard nothing.
func NewReceiver() *Receiver { return &Receiver{tentative: make([]softCode, 0, maxFrames)} }

// Feed takes the next samples from the line and reports whether Reading changed.
// Any chunk size gives the same result.
func (r *Receiver) Feed(samples []int16) (changed bool) {
	r.take(samples)
	changed, r.changed = r.changed, false
	return changed
}

// Lost stands for audio that never arrived. If Reading changes meanwhile, the next Feed or Flush says so.
func (r *Receiver) Lost(samples int) {
	if samples > 0 {
		r.takeSilence(min(samples, maxLost))
		r.damagedAt = r.down.ticks
	}
}

// Flush tells the receiver that the line ended, and reports whether Reading changed.
func (r *Receiver) Flush() (changed bool) {
	r.takeSilence(lookBack * tickSamples)
	r.busyUntil = 0
	return r.Feed(nil)
}

// Reading returns the text since the last NewTurn, or its last 4,096 codes or so.
func (r *Receiver) Reading() Reading {
	if r.stale {
		r.reading, r.stale = Reading{string(r.transcript.text), string(r.transcript.other)}, false
	}
	return r.reading
}

// NewTurn starts an empty Reading, keeping what was learned about the sender.
func (r *Receiver) NewTurn() {
	if r.transcript == nil {
		return
	}
	for _, soft := range r.tentative {
		r.transcript.settle(soft)
	}
	r.transcript.newTurn()
	r.cursor = max(r.cursor, r.shownTo-frameStep)
	r.tentative, r.reading, r.stale, r.changed = r.tentative[:0], Reading{}, false, false
}

// Busy reports whether the far end is sending now, so that we must not type.
// It holds through a second's pause between keys.
func (r *Receiver) Busy() bool { return r.down.ticks < r.busyUntil }

// Sent takes the Baudot audio that we are transmitting in this same instant, so that its echo is
// never read as text. Call it frame by frame beside Feed or Lost, and only while we type.
func (r *Receiver) Sent(samples []int16) {
	if r.echo == nil {
		r.echo = &echo{echoMatch: new(echoMatch)}
	}
	for len(samples) > 0 {
		n := min(len(samples), len(silence))
		r.echo.record(samples[:n], r.down.samples())
		samples = samples[n:]
		if r.echo.down.ticks > r.down.ticks+maxSentLead {
			r.Lost(n) // nothing is coming in, yet time passes
		}
	}
}

func (r *Receiver) takeSilence(samples int) {
	for ; samples > 0; samples -= len(silence) {
		r.take(silence[:min(samples, len(silence))])
	}
}

func (r *Receiver) take(samples []int16) {
	if r.line == nil {
		r.line = new(history)
	}
	var run [runTicks]complex128
	for len(samples) > 0 {
		var ticks []complex128
		tick := r.down.ticks
		samples, ticks = r.down.convert(samples, &run)
		for _, z := range ticks {
			if r.echo.audible(tick) {
				z = r.echo.cancel(z, tick)
			}
			r.line.set(tick, z)
			if tick++; tick%gateHop == 0 {
				r.watch(tick)
			}
		}
	}
	r.echo.forget(r.down.ticks)
}

// watch consults the gate, and reads the line if there is reason to.
func (r *Receiver) watch(now int64) {
	if tuning, open := r.gate.listen(r.line, now); open {
		if now > r.readUntil+typingPause {
			r.cursor = max(r.cursor, now-lookBack)
		}
		if now > r.shownTo+typingPause {
			r.sender.doubtRate()
		}
		r.tuning, r.openedAt = tuning, now
		r.readUntil = max(r.readUntil, now+readOn, r.nextRead)
		if r.echo.audible(now) {
			r.readUntil = max(r.readUntil, now+readOn+echoCatchUp)
		}
	}
	if r.gate.hearsLeadIn() && !r.echo.audible(now) {
		r.busyUntil = max(r.busyUntil, now+lookBack)
	}
	if now <= r.readUntil && now >= r.nextRead {
		r.nextRead = now + readEvery
		r.read(now)
	}
}

// read demodulates the unsettled end of the line.
func (r *Receiver) read(now int64) {
	d := demodulators.take()
	defer demodulators.put(d)
	r.cursor = max(r.cursor, now-maxStretch+frameWindow)
	s := r.sender
	var frames []frame
	if s.known {
		frames = d.read(r.line, r.cursor, now, &s, r.echo)
	}
	if !s.known || !anyAccepted(frames) && now > s.lastEnd+typingPause && mistuned(s.tuning, r.tuning) {
		s = stranger(r.tuning)
		frames = d.read(r.line, r.cursor, now, &s, r.echo)
	}
	if !anyAccepted(frames) && len(r.tentative) == 0 {
		keep, hopeful := worthKeeping(frames, now)
		if r.cursor = max(r.cursor, keep); !hopeful && now > r.shownTo+typingPause {
			// The character that opened the gate may be unfinished, so one more reading is owed.
			if r.nextRead = now + idleEvery; now < r.openedAt+readOn {
				r.readUntil = max(r.readUntil, r.nextRead)
			}
		}
		return
	}

	if r.transcript == nil {
		r.transcript = newTranscript()
	}
	r.tentative = r.tentative[:0]
	damagedAt, previousEnd, unbroken := r.damagedAt, r.sender.lastEnd, r.sender.unbroken
	for i := range frames {
		f := &frames[i]
		if !f.accepted {
			damagedAt = f.start
			continue
		}
		// A shift code may have been lost in damage, or in a hole of just its size in unbroken sending.
		gap, length := f.start-previousEnd, f.end-f.start
		f.soft.afterGap = gap >= length && (damagedAt > previousEnd && damagedAt <= f.start || unbroken && gap < length+2*backToBack)
		previousEnd, r.shownTo, unbroken = f.end, f.end, gap <= backToBack
		r.busyUntil = max(r.busyUntil, f.end+typingPause)
		r.readUntil = max(r.readUntil, f.end+typingPause)
		if f.end+settleAfter > now {
			r.tentative = append(r.tentative, f.soft)
			continue
		}
		r.transcript.settle(f.soft)
		s.learn(frames[i:i+1], &d.stretch)
		r.sender, r.cursor = s, f.end-3*frameStep
	}
	if r.transcript.show(r.tentative) {
		r.stale, r.changed = true, true
	}
}

// worthKeeping returns where the audio begins that later characters might yet vouch for.
func worthKeeping(frames []frame, now int64) (from int64, hopeful bool) {
	for i := range frames {
		if f := &frames[i]; f.evidence > -maxExcuse && (!f.echo || now < f.end+settleAfter) {
			return min(now-lookBack, f.start-2*frameWindow), true
		}
	}
	return now - lookBack, false
}

func anyAccepted(frames []frame) bool {
	for i := range frames {
		if frames[i].accepted {
			return true
		}
	}
	return false
}

func mistuned(a, b [2]float64) bool {
	return max(math.Abs(a[space]-b[space]), math.Abs(a[mark]-b[mark])) > binSpacing
}
