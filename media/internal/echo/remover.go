// Package echo takes the echo of what we send out of what we hear, in 8 kHz telephone audio. It
// has no clock or goroutine, and counts time in samples.
//
// Codecs and rooms leave too much behind a subtracting canceller, and it must converge first. So
// this package holds the audio back, looks ahead for our own waveform in it, and predicts the
// echo's spectrum. What the prediction explains gives way to a loop of the line's own floor.
package echo

import "math"

const (
	sampleRate = 8000
	holdBack   = 4 * loopSamples    // 400 ms; whole loops, so that hum keeps its phase
	burstGap   = 1200               // this much of the line without Sent ends a burst
	maxTrail   = 2 * burstGap       // shorter pauses may add up to this
	maxJump    = sampleRate / 2     // of the line between two Sent with no pause
	maxLead    = sampleRate         // Sent this far ahead of the line means that the line has stopped
	echoLife   = maxLag + 2400      // after our last sample: the longest delay, and a room's ringing
	maxWait    = 1600               // for a quiet moment at which to begin holding back
	forgetIdle = 30 * sampleRate    // after which the memory for a line's echo is given up
	origin     = 1 << 16            // the first sample's position, so that looking back stays above 0
	seam       = 32                 // samples over which two pieces of audio are joined
	maxPiece   = 160                // samples taken in one step
	heardLen   = searchHeard        // a power of two, and above holdBack
	sentLen    = 3 * searchSpan / 2 // above all that is looked back at, and maxLead
)

// Remover takes our echo out of one line. While an echo is possible its output runs [Remover.Delay]
// samples late: it puts in that much of the line's floor when we begin to send, and leaves out as
// much once the line is quiet again. It is not safe for concurrent use.
type Remover struct {
	heard  tape
	filter *filter // nil until we send
	burst  int64   // where the sending began that has yet to be held back for
	start  int64   // where holding back began; 0 when it is off
	sentAt int64   // where the line stood at the last Sent
	paused int     // samples of silence sent since then
	out    []int16
}

// NewRemover returns a remover that has sent and heard nothing.
func NewRemover() *Remover { return &Remover{heard: tape{end: origin}} }

// Sent takes what we transmit, as it goes out.
func (r *Remover) Sent(samples []int16) {
	if len(samples) > 0 {
		r.sending().write(samples)
	}
}

// Played is Sent for samples that will never change, such as a prompt's. They are not copied.
func (r *Remover) Played(samples []int16) {
	if len(samples) > 0 {
		r.sending().refer(samples)
	}
}

// sending returns the script, wound to where the next samples belong.
func (r *Remover) sending() *script {
	if r.filter == nil {
		r.filter = newFilter(&r.heard)
	}
	sent, now := &r.filter.sent, r.heard.end
	// When late packets arrive all at once it is the line that has jumped, and not we who paused.
	jumped := r.paused == 0 && sent.end >= now-maxJump
	if !jumped && (now-r.sentAt > burstGap || sent.end < now-maxTrail) || sent.end > now+maxLead {
		sent.moveTo(now)
		r.filter.expect(now)
	} else {
		// A pause too short to end the burst is part of it, or all that follows would seem to echo late.
		sent.moveTo(sent.end + int64(r.paused))
	}
	r.paused = 0
	r.sentAt = now
	if r.start == 0 && r.burst == 0 {
		r.burst = now
		r.filter.prepare()
	}
	return sent
}

// Paused takes the place of Sent while we transmit n samples of silence.
func (r *Remover) Paused(n int) { r.paused = min(r.paused+n, maxTrail) }

// Clean takes what came from the line and returns as many samples, without our echo. The result
// is heard itself, or is valid until the next call.
func (r *Remover) Clean(heard []int16) []int16 {
	if r.start == 0 && r.burst == 0 {
		r.heard.write(heard)
		r.forget()
		return heard
	}
	r.out = r.out[:0]
	for len(heard) > 0 {
		n := min(len(heard), maxPiece)
		r.take(heard[:n])
		heard = heard[n:]
	}
	return r.out
}

// Skip passes over n samples that were lost or never sent. Audio that was held back comes out in
// their place, so that a caller's last word does not wait for the next packet: the result, of at
// most n samples, is to be heard like Clean's, and only the rest of n is a gap.
func (r *Remover) Skip(n int) []int16 {
	r.out = r.out[:0]
	if r.burst != 0 && r.heard.end-r.burst > maxWait {
		r.burst = r.heard.end
	}
	for ; n > 0 && r.start != 0; n -= maxPiece {
		r.conceal(min(n, maxPiece))
		if r.heard.end-r.heard.gapFrom >= holdBack+frameLen {
			r.start, r.burst = 0, r.heard.end // nothing real is held any more
		}
	}
	if n > 0 {
		r.heard.markGap(n)
		r.heard.moveTo(r.heard.end + int64(n))
	}
	if r.burst != 0 && r.echoOver() {
		r.burst = 0
	}
	r.forget()
	return r.out
}

// Flush ends the line and returns the audio that is still held back.
func (r *Remover) Flush() []int16 {
	r.out = r.out[:0]
	for n := r.Delay(); n > 0 && r.start != 0; n -= maxPiece {
		r.conceal(maxPiece)
	}
	r.start = 0
	return r.out
}

// Delay returns the number of samples by which the output now runs late.
func (r *Remover) Delay() int {
	if r.start == 0 {
		return 0
	}
	return holdBack
}

func (r *Remover) echoOver() bool { return r.heard.end > r.filter.sent.end+echoLife }

func (r *Remover) forget() {
	if r.filter != nil && r.start == 0 && r.heard.end > r.filter.sent.end+forgetIdle {
		r.filter, r.burst = nil, 0
	}
}

// conceal takes the line's floor in place of n missing samples.
func (r *Remover) conceal(n int) {
	var piece [maxPiece]int16
	for i := range n {
		piece[i] = r.filter.floor.at(r.heard.end + int64(i))
	}
	r.heard.markGap(n)
	r.take(piece[:n])
}

// take appends the output for one piece of the line.
func (r *Remover) take(piece []int16) {
	f, from := r.filter, r.heard.end
	if r.burst != 0 && (from-r.burst >= maxWait || f.canBegin(piece)) {
		r.start, r.burst = from, 0
		f.begin()
	}
	r.heard.write(piece)
	if r.start == 0 {
		r.out = append(r.out, piece...)
		if r.burst != 0 {
			f.floor.consider(&r.heard, r.heard.end, false)
		}
		return
	}
	f.analyse()
	first := len(r.out)
	at, to := from-holdBack, r.heard.end-holdBack
	for ; at < min(to, r.start); at++ {
		r.out = append(r.out, r.padding(at))
	}
	for at < to {
		ready := f.output(at)
		ready = ready[:min(int64(len(ready)), to-at)]
		r.out = append(r.out, ready...)
		at += int64(len(ready))
	}
	if r.echoOver() && f.calmSince(from-holdBack) {
		for i, x := range piece {
			r.out[first+i] = blend(r.out[first+i], x, int64(i))
		}
		r.start = 0
	}
}

// padding is the floor that opens the delay, joined without a step to the audio on either side.
func (r *Remover) padding(at int64) int16 {
	x := r.filter.floor.at(at)
	if done := at - (r.start - holdBack); done < seam {
		return blend(r.heard.at(r.start-1-done), x, done)
	}
	return blend(r.heard.at(at), x, r.start-1-at)
}

// blend is the sample that lies step samples into a fade from a to b.
func blend(a, b int16, step int64) int16 {
	if step >= seam {
		return b
	}
	return int16((int64(a)*(seam-step) + int64(b)*step) / seam)
}

func clip(x float32) int16 {
	return int16(max(math.MinInt16, min(math.MaxInt16, math.RoundToEven(float64(x)))))
}
