package media

import (
	"slices"

	"github.com/callagent/callagent/internal/dsp"
)

// Limits of the credit, which is the frames sent less those that the clock has called for.
const (
	calmCredit = 3  // either way; beyond it a quiet frame is dropped or added
	maxAhead   = 15 // beyond it any frame is dropped
	maxBehind  = 12 // beyond it a frame is added anywhere
)

const (
	stallAfter  ticks = 4                 // past a packet's own length, before its talker has stopped
	stalled     ticks = 1 << 20           // an idle time that is past any such wait
	calmSamples       = 10 * frameSamples // of quiet that is a pause, and not a hole in a word or a character
	slackFrames       = 2                 // that a follower may always have to spare
	slackWindow       = 50                // frames over which that is judged
	maxQueued         = maxDatagram + maxGap
)

// mixer sums the talkers that one party hears. A jitter buffer deep enough for Baudot would delay
// every word, so it has none for whoever is talking: that queue leads, and each of its frames
// leaves as it arrives, for the far end's own buffer to smooth. The others follow in step with it.
// The clock leads while nothing arrives.
type mixer struct {
	queues []*queue
	lead   *queue
}

// queue is the audio of one talker that one party has yet to be sent.
type queue struct {
	samples []int16
	packet  int   // frames in the last packet, rounded up
	idle    ticks // since a packet arrived
	calm    int   // samples since the last loud one
	filled  int   // samples of silence that stood in for it since the last packet
	baudot  bool
	muted   bool

	primed       bool // as a follower, it has gathered enough to begin
	slack, taken int  // the fewest samples left over, and the frames taken, in this window
}

func newQueue() queue {
	return queue{samples: make([]int16, 0, maxQueued), idle: stalled, calm: calmSamples}
}

// push appends a packet and the gap before it. No samples, as from comfort noise, begin a pause.
func (q *queue) push(gap int, samples []int16) {
	if len(samples) == 0 {
		q.idle = stalled
		return
	}
	gap = max(0, gap-q.filled)
	q.discard(len(q.samples) + gap + len(samples) - maxQueued)
	end := len(q.samples)
	q.samples = append(q.samples[:end+gap], samples...)
	clear(q.samples[end : end+gap])
	q.packet, q.idle, q.filled = (len(samples)+frameSamples-1)/frameSamples, 0, 0
	if q.calm += gap + len(samples); louderThan(samples, stirLevel) {
		q.calm = 0
	}
}

func louderThan(samples []int16, level int16) bool {
	return dsp.Peak(samples) > int(level)
}

func (q *queue) discard(n int) {
	if n > 0 {
		q.samples = q.samples[:copy(q.samples, q.samples[min(n, len(q.samples)):])]
	}
}

// head returns as much of the next frame as there is.
func (q *queue) head() []int16 { return q.samples[:min(len(q.samples), frameSamples)] }

// flowing waits longer for Baudot, since silence put into a character garbles it and often those after it.
func (q *queue) flowing() bool {
	return q.idle <= stallAfter+ticks(q.packet) || q.baudot && q.idle <= maxBehind
}

// paused reports whether a frame can be dropped or added at the head without being noticed.
func (q *queue) paused() bool { return !q.baudot && q.calm >= len(q.samples)+calmSamples }

// claim ranks a queue for the lead.
func (q *queue) claim() int {
	switch {
	case q == nil || !q.flowing():
		return 0
	case q.baudot:
		return 3
	case !q.paused():
		return 2
	}
	return 1
}

func (m *mixer) remove(q *queue) {
	if m.queues = slices.DeleteFunc(m.queues, func(other *queue) bool { return other == q }); m.lead == q {
		m.lead = nil
	}
}

func (m *mixer) elect() {
	if m.lead.claim() == 0 {
		m.lead = nil
	}
	for _, q := range m.queues {
		if q.claim() > m.lead.claim() {
			m.lead = q
		}
	}
}

// ready reports whether the lead has a frame that may be sent now.
func (m *mixer) ready(credit int) bool {
	m.elect()
	q := m.lead
	for q != nil && len(q.samples) >= frameSamples {
		if credit < maxAhead+q.packet && (credit < calmCredit+q.packet || !q.paused()) {
			return true
		}
		q.discard(frameSamples)
	}
	return false
}

// tick returns the number of frames to send although the lead has none.
func (m *mixer) tick(credit int) (owed int) {
	for _, q := range m.queues {
		q.idle++
	}
	switch m.elect(); {
	case m.lead == nil:
		return max(0, -credit)
	case m.lead.paused():
		return max(0, -credit-calmCredit)
	}
	return max(0, -credit-maxBehind)
}

// take adds every queue's next frame to sum.
func (m *mixer) take(sum *[frameSamples]int32) {
	for _, q := range m.queues {
		n := len(q.head())
		if q.flowing() && (n < frameSamples || q != m.lead && !q.follow()) {
			n, q.primed = 0, false
		}
		if !q.muted {
			for i, sample := range q.samples[:n] {
				sum[i] += int32(sample)
			}
		}
		q.discard(n)
		q.filled = min(q.filled+frameSamples-n, maxGap)
	}
}

// follow reports whether a queue that does not lead gives a frame now. It keeps that queue as short
// as its jitter allows: running dry lengthens it, and what it never needs is dropped.
func (q *queue) follow() bool {
	if q.primed = q.primed || len(q.samples) > q.packet*frameSamples; !q.primed {
		return false
	}
	if q.paused() {
		q.discard(len(q.samples) - (q.packet+slackFrames)*frameSamples)
	}
	if left := len(q.samples) - frameSamples; q.taken == 0 || left < q.slack {
		q.slack = left
	}
	if q.taken = (q.taken + 1) % slackWindow; q.taken == 0 && q.slack >= slackFrames*frameSamples {
		q.discard(q.slack - frameSamples)
	}
	return true
}
