package tty

// Evidence is in natural-log units. A clean character brings about 16, one at -6 dB SNR about 4.
const (
	strangerProof = 12 // what a run of characters needs to be taken as a TTY
	senderProof   = 5  // and to be taken as more from a known one
	maxCredit     = 12 // the most that neighbours can vouch
	maxExcuse     = 4  // the most that one can make up for in a poor character
	ownLevelCost  = 3  // for a character that is not at the sender's level
)

// backToBack is the longest gap between characters sent without a pause.
const backToBack = 35

// carry returns what is left of evidence across a pause.
func carry(evidence float64, pause int64) float64 {
	const perTick = 0.004
	if pause > backToBack {
		evidence = min(evidence, maxCredit) - 1 - float64(pause)*perTick
	}
	return max(0, evidence)
}

// demodulator finds the characters in a stretch of the line. It keeps only scratch space:
// each reading starts afresh, so later audio can overturn an early guess at rate or tuning.
type demodulator struct {
	stretch stretch
	framer  framer
	frames  [maxFrames]frame
}

// demodulators are shared among calls, since one is larger than all the rest of a receiver.
var demodulators = make(spares[demodulator], keptSpares)

// read returns the candidates between from and to, with the true characters marked accepted.
func (d *demodulator) read(line *history, from, to int64, s *sender, e *echo) []frame {
	from -= frameWindow // what comes before a start bit is evidence too
	d.stretch.load(line, from, to, s.tuning)
	frames := d.find(s, s.known)
	if !s.known && promising(frames) {
		s.retune(frames, 1)
		d.stretch.load(line, from, to, s.tuning)
		frames = d.find(s, true)
	}
	for i := range frames {
		frames[i].echo = e.explains(&frames[i], to)
	}
	levels := s.likelyLevels(frames)
	for i := range frames {
		f := &frames[i]
		f.soft.ones, f.evidence = f.judge(levels)
		if ones, evidence := f.judge(f.levels); evidence-ownLevelCost > max(f.evidence, senderProof) {
			f.soft.ones, f.evidence = ones, evidence-ownLevelCost
		}
		f.evidence -= s.oddness()
	}
	accept(frames, s)
	return frames
}

func promising(frames []frame) bool {
	for i := range frames {
		if _, evidence := frames[i].judge(frames[i].levels); evidence > 0 {
			return true
		}
	}
	return false
}

// find frames the stretch at each rate that is still plausible, and measures the best division.
func (d *demodulator) find(s *sender, oddRates bool) []frame {
	const hopeless = -60
	d.framer.load(&d.stretch)
	var tried, kept [maxFrames]int
	var starts []int
	var best, bitLength float64
	for i, length := range bitLengths {
		if s.rateFit[i] < hopeless || i >= standardRates && !oddRates {
			continue
		}
		score, found := d.framer.divide(length, tried[:])
		if score += s.rateFit[i]; bitLength == 0 || score > best {
			best, bitLength, starts = score, length, kept[:copy(kept[:], found)]
		}
	}
	for i, start := range starts {
		d.frames[i] = d.stretch.measure(start, bitLength)
	}
	return d.frames[:len(starts)]
}

// accept marks the frames that, with their neighbours' support, have evidence enough.
func accept(frames []frame, s *sender) {
	proof := float64(strangerProof)
	if s.known {
		proof = senderProof
	}
	var before [maxFrames]float64
	var follows [maxFrames]bool
	run, edge := s.credit, s.lastEnd
	for i := range frames {
		if f := &frames[i]; !f.echo {
			before[i], follows[i] = carry(run, f.start-edge), f.start-edge <= backToBack
			run, edge = before[i]+f.evidence, f.end
		}
	}
	run = 0
	for i := len(frames) - 1; i >= 0; i-- {
		f := &frames[i]
		if f.echo {
			continue
		}
		after := carry(run, edge-f.end)
		// A poor frame hard against good ones is a damaged character; by itself it is noise.
		excuse := 0.0
		if follows[i] {
			excuse = min(before[i], maxExcuse)
		}
		if edge-f.end <= backToBack && after > 0 {
			excuse = 2*excuse + min(after, maxExcuse)
		}
		f.accepted = before[i]+f.evidence+after >= proof && f.evidence+excuse > 0
		run, edge = after+f.evidence, f.start
	}
}
