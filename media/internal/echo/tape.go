package echo

import (
	"iter"

	"github.com/callagent/callagent/internal/dsp"
)

// tape is the recent past of the line. Outside it, all is silence.
type tape struct {
	ring           []int16 // its length is a power of two
	end            int64   // the position of the next sample
	gapFrom, gapTo int64   // the last stretch that did not come from the line
}

func (t *tape) write(samples []int16) {
	if t.ring == nil {
		t.ring = make([]int16, heardLen)
	}
	for len(samples) > 0 {
		n := copy(t.ring[t.end&int64(len(t.ring)-1):], samples)
		t.end, samples = t.end+int64(n), samples[n:]
	}
}

// moveTo winds the tape either way, and erases what it passes.
func (t *tape) moveTo(end int64) {
	size, from := int64(len(t.ring)), min(t.end, end)
	for at := from; at < min(max(t.end, end), from+size); at++ {
		t.ring[at&(size-1)] = 0
	}
	t.end = end
}

// markGap says that the next n samples are missing.
func (t *tape) markGap(n int) {
	if t.gapTo != t.end {
		t.gapFrom = t.end
	}
	t.gapTo = t.end + int64(n)
}

// wholeFrom reports whether everything since a position came from the line.
func (t *tape) wholeFrom(at int64) bool { return at >= max(t.gapTo, origin) }

func (t *tape) at(at int64) int16 {
	if size := int64(len(t.ring)); at < t.end && at >= t.end-size {
		return t.ring[at&(size-1)]
	}
	return 0
}

// runs yields what the ring holds of n samples from a position on: each run, after its offset from there.
func (t *tape) runs(from int64, n int) iter.Seq2[int64, []int16] {
	return func(yield func(int64, []int16) bool) {
		size := int64(len(t.ring))
		for at, to := max(from, t.end-size), min(from+int64(n), t.end); at < to; {
			run := t.ring[at&(size-1):]
			if run = run[:min(int64(len(run)), to-at)]; !yield(at-from, run) {
				return
			}
			at += int64(len(run))
		}
	}
}

// read fills dst with the samples from a position on, and reports whether any is not 0.
func (t *tape) read(dst []float32, from int64) (sounds bool) {
	clear(dst)
	for offset, run := range t.runs(from, len(dst)) {
		sounds = dsp.Widen(dst[offset:], run) || sounds
	}
	return sounds
}

// copyTo is read for samples as they are.
func (t *tape) copyTo(dst []int16, from int64) {
	clear(dst)
	for offset, run := range t.runs(from, len(dst)) {
		copy(dst[offset:], run)
	}
}
