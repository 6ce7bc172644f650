package echo

import (
	"slices"

	"github.com/callagent/callagent/internal/dsp"
)

// script is the recent past of what we sent. Outside its pieces, all is silence. Nearly all that a
// call sends is prompts, which every call shares, so it points into them and copies only other audio.
type script struct {
	pieces []piece // in order
	end    int64   // the position of the next sample
	copies []int16 // a ring; nil until it is needed
	copied int     // where the next copy goes
}

type piece struct {
	at      int64
	samples []int16
}

func (p *piece) end() int64 { return p.at + int64(len(p.samples)) }

// refer appends samples that will never change.
func (s *script) refer(samples []int16) {
	if len(s.pieces) > 0 && s.pieces[0].end() < s.end-sentLen {
		s.pieces = slices.Delete(s.pieces, 0, 1)
	}
	at := s.end
	if s.end += int64(len(samples)); len(s.pieces) > 0 {
		last := &s.pieces[len(s.pieces)-1]
		if after := last.samples[len(last.samples):cap(last.samples)]; last.end() == at && len(after) >= len(samples) && &after[0] == &samples[0] {
			last.samples = last.samples[:len(last.samples)+len(samples)]
			return
		}
	}
	s.pieces = append(s.pieces, piece{at, samples})
}

// write appends a copy of samples.
func (s *script) write(samples []int16) {
	if s.copies == nil {
		s.copies = make([]int16, sentLen)
	}
	for len(samples) > 0 {
		n := copy(s.copies[s.copied:], samples)
		s.refer(s.copies[s.copied:][:n])
		s.copied, samples = (s.copied+n)%sentLen, samples[n:]
	}
}

// moveTo winds the script either way, and erases what it passes.
func (s *script) moveTo(end int64) {
	s.end, s.pieces = end, slices.DeleteFunc(s.pieces, func(p piece) bool { return p.at >= end })
	if n := len(s.pieces); n > 0 && s.pieces[n-1].end() > end {
		last := &s.pieces[n-1]
		last.samples = last.samples[:end-last.at]
	}
}

// read is as a tape's.
func (s *script) read(dst []float32, from int64) (sounds bool) {
	clear(dst)
	for _, p := range s.pieces {
		if at, to := max(from, p.at, s.end-sentLen), min(from+int64(len(dst)), p.end()); at < to {
			sounds = dsp.Widen(dst[at-from:], p.samples[at-p.at:to-p.at]) || sounds
		}
	}
	return sounds
}
