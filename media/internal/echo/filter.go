package echo

import (
	"github.com/callagent/callagent/internal/dsp"
)

const (
	riseFrames = 4
	riseBands  = 5
	riseRatio  = 2.2  // over the floor, in riseFrames by riseBands
	softPiece  = 3e4  // power, -45 dBFS: may pass while the floor is still unknown
	margin     = 5    // a band's power over its predicted echo, before it counts as a caller's
	noiseSlack = 4    // and over the floor
	minSurplus = 3    // octaves of power beyond those, summed over the bands
	lookAhead  = 8    // frames in which a faint caller must show
	minShown   = 5    // in this many
	hangover   = 16   // frames that a caller is expected to go on
	negligible = 0.25 // of the floor: an echo that is left alone
)

// filter judges frames some way behind the line's end, and so knows what follows them.
type filter struct {
	heard *tape
	sent  script
	floor floor
	path  path
	tracking

	first, last int64 // the frames that are measured and aligned with the path
	risenAt     int64 // the last frame above the floor
	callerAt    int64 // the last frame judged to hold a caller
	floorAt     int64 // where the floor was last sampled

	judged  int64 // the last frame judged
	touched bool  // it was altered
	overlap [hop]float32
	ready   [hop]int16 // the output up to its centre
}

func newFilter(heard *tape) *filter {
	return &filter{heard: heard, path: path{frames: make([]frame, briefLen)}}
}

// prepare samples the floor from before a burst.
func (f *filter) prepare() {
	for back := int64(0); back < holdBack; back += loopSamples {
		f.floor.consider(f.heard, f.heard.end-back, true)
	}
}

// canBegin reports whether floor can be put in before piece without cutting a sound in two.
func (f *filter) canBegin(piece []int16) bool {
	if !f.floor.known {
		var x [maxPiece]float32
		dsp.Widen(x[:], piece)
		return roughness(x[:len(piece)]) > softPiece
	}
	var before [hop]float32
	f.heard.read(before[:], f.heard.end-hop)
	return roughness(before[:]) <= 3*(f.floor.power+inaudible)
}

// begin starts at the line's end.
func (f *filter) begin() {
	now := f.heard.end / hop
	f.first, f.last, f.judged, f.touched = now, now-1, now-1, false
	f.path.tail, f.path.smear, f.fittedAt = bands{}, 0, now
	clear(f.path.frames)
	clear(f.path.models)
}

// analyse measures the frames that have arrived.
func (f *filter) analyse() {
	for (f.last+2)*hop <= f.heard.end {
		f.last++
		f.first = max(f.first, f.last-historyLen+2)
		centre := f.last * hop
		fr := f.path.frame(f.last)
		*fr = frame{heard: f.heard.measure(centre), broken: !f.heard.wholeFrom(centre - hop)}
		if fr.risen = f.risen(f.last); fr.risen {
			f.risenAt = f.last
		} else if !fr.broken && f.last-f.risenAt > hangover && !f.path.found {
			f.floor.refine(&fr.heard)
		}
		if f.path.found {
			// A frame's prediction needs the next one's sending.
			*f.path.model(f.last) = model{sent: f.sent.measure(centre - f.path.lag)}
			f.path.predict(f.last-1, f.last)
		}
	}
	if end := f.heard.end; end-f.floorAt >= loopSamples {
		f.floorAt = end
		f.floor.consider(f.heard, end, f.echoFree())
	}
}

// echoFree reports whether our echo can be no great part of the latest sample of the floor.
func (f *filter) echoFree() bool {
	if f.heard.end > f.sent.end+echoLife {
		return true
	}
	for i := f.last - sampleLen/hop - 1; i < f.last; i++ {
		if !f.path.found || f.path.echo(i).total() > f.path.frame(i).heard.total()/50 || f.callerAt > f.judged-maxRest {
			return false
		}
	}
	return true
}

func (f *filter) risen(i int64) bool {
	for low := lowBand; low < numBands; low += riseBands {
		var heard, floor float32
		for band := low; band < low+riseBands; band++ {
			floor += f.floor.level(band)
			for back := range int64(riseFrames) {
				heard += f.path.frame(i - back).heard[band]
			}
		}
		if heard > riseRatio*riseFrames*floor {
			return true
		}
	}
	return false
}

// calmSince reports whether there has been only floor since a position.
func (f *filter) calmSince(at int64) bool {
	var latest [frameLen]float32 // not yet in any whole frame
	f.heard.read(latest[:], f.heard.end-frameLen)
	return (f.risenAt+hangover)*hop < at && roughness(latest[:]) <= riseRatio*(f.floor.power+inaudible)
}

// output returns the finished audio from a position to the next frame's centre.
func (f *filter) output(at int64) []int16 {
	for f.judged*hop <= at {
		f.judged++
		f.render(f.judged, f.judge(f.judged))
	}
	return f.ready[at%hop:]
}

// judge decides what becomes of frame i.
func (f *filter) judge(i int64) treatment {
	p := &f.path
	if i*hop > f.sent.end+echoLife {
		return keep
	}
	if p.found {
		f.maintain(i)
	}
	if f.unexplained(i) {
		f.reconsider(i)
		if f.unexplained(i) {
			f.callerAt = i
		}
	}
	fr := p.frame(i)
	fr.caller = i-f.callerAt <= hangover
	if !p.found || !f.audible(p.echo(i)) {
		return keep
	}
	if fr.caller {
		return separate
	}
	return replace
}

func (f *filter) audible(echo *bands) bool {
	for band := lowBand; band < numBands; band++ {
		if echo[band] > negligible*f.floor.level(band) {
			return true
		}
	}
	return false
}

// unexplained reports whether a sound that is not our echo begins, or goes on, just after frame i.
func (f *filter) unexplained(i int64) bool {
	if !f.path.found {
		return f.path.frame(i + 2).risen
	}
	shows, strong := f.surplus(i + 1)
	if !shows || strong {
		return shows
	}
	shown := 1
	for j := i + 2; j <= i+lookAhead; j++ {
		if shows, _ := f.surplus(j); shows {
			shown++
		}
	}
	return shown >= minShown
}

// surplus reports whether frame i holds more than echo and floor, and whether that is too much
// to be a codec's slip or the edge of a lost packet.
func (f *filter) surplus(i int64) (shows, strong bool) {
	fr, echo := f.path.frame(i), f.path.echo(i)
	var octaves, power float32
	for band := lowBand; band < numBands; band++ {
		if limit := margin*echo[band] + noiseSlack*f.floor.level(band); fr.heard[band] > limit {
			octaves += log2(fr.heard[band] / limit)
			power += fr.heard[band] - limit
		}
	}
	nearby := max(f.path.echo(i-1).total(), echo.total(), f.path.echo(i+1).total())
	return octaves > minSurplus && power > nearby/20 && !fr.broken, octaves > 2*minSurplus && power > nearby/2
}
