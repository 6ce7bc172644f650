package echo

// Lengths, in frames.
const (
	minRest    = 8 // between searches; it grows while they change nothing
	maxRest    = 96
	fitRest    = 48 // between fits that nothing has prompted
	checkRest  = 12 // between searches for the echo of a new burst
	checkTries = 4
)

const (
	sameLag = 48 // samples

	// An echo is believed on its waveform alone, or on less of that if its spectrum fits as well.
	sureClarity = 9
	fairClarity = 5.5
	minClarity  = 3.3
	fairLike    = 0.6
	closeLike   = 0.8
	tieLike     = 0.03 // by which the lower of two peaks must fit better
)

// tracking says when to look for the echo again.
type tracking struct {
	searchedAt, rest int64
	fittedAt         int64
	fits             int
	checkAt          int64
	checks           int // still to make
}

// expect notes a burst that begins at a position. The two clocks will have shifted its echo.
func (f *filter) expect(at int64) {
	f.checkAt, f.checks = (at+f.path.lag-loopSamples)/hop, checkTries
}

// maintain keeps a known path up to date, as frame i is about to be judged.
func (f *filter) maintain(i int64) {
	if f.checks > 0 && i >= f.checkAt {
		f.checkAt, f.checks = i+checkRest, f.checks-1
		if f.locate(i) {
			f.checks = 0
		}
	}
	if f.last-f.fittedAt >= fitRest {
		f.fits++
		f.fit(rooms[f.fits%len(rooms)], f.path.room)
	}
}

// reconsider asks whether a sound at frame i is an echo that is new, or has moved or changed.
func (f *filter) reconsider(i int64) {
	if i-f.callerAt > hangover {
		f.rest = 0
	}
	if f.last-f.searchedAt < max(f.rest, minRest) {
		return
	}
	f.searchedAt, f.rest = f.last, min(maxRest, 2*f.rest+minRest)
	if f.locate(i); f.path.found && f.fittedAt != f.last {
		f.fit(rooms[:]...)
	}
}

// locate searches the audio from frame i on, and reports whether the echo is there.
func (f *filter) locate(i int64) bool {
	p := &f.path
	var lag int64
	var best float32
	for n, m := range search(f.heard, &f.sent) {
		if m.clarity < minClarity {
			continue
		}
		if p.found && max(m.lag-p.lag, p.lag-m.lag) <= sameLag {
			if n == 0 {
				return true
			}
			continue
		}
		like := f.likeness(i, m.lag)
		believed := m.clarity >= sureClarity || m.clarity >= fairClarity && like >= fairLike || like >= closeLike
		if believed && like > best+tieLike*float32(n) {
			lag, best = m.lag, like
		}
	}
	if best == 0 || p.found && best <= f.likeness(i, p.lag) {
		return false
	}
	if !p.found {
		p.grow(f.last)
	}
	p.found, p.lag, f.callerAt = true, lag, 0
	if f.checkAt <= i {
		f.checks = 0
	}
	f.first = max(f.first, i-lookAhead)
	for j := f.first - 1; j <= f.last; j++ {
		p.model(j).sent, p.frame(j).caller = f.sent.measure(j*hop-lag), false
	}
	f.fit(rooms[:]...)
	return true
}

// likeness is the cosine between the spectra heard from frame i on and those sent a lag earlier.
func (f *filter) likeness(i, lag int64) float32 {
	var both, heard, sent float32
	for ; i <= f.last; i++ {
		fr, ours := f.path.frame(i), f.sent.measure(i*hop-lag)
		for band := lowBand; band < numBands && !fr.broken; band++ {
			power := max(0, fr.heard[band]-2*f.floor.level(band))
			both, heard, sent = both+sqrt(power)*sqrt(ours[band]), heard+power, sent+ours[band]
		}
	}
	return both / (sqrt(heard)*sqrt(sent) + 1)
}

func (f *filter) fit(choices ...room) {
	f.fittedAt = f.last
	f.path.fit(choices, f.first, f.last-1, &f.floor)
}
