package echo

import (
	"cmp"
	"math"
	"slices"
)

const (
	historyLen = 128 // frames, a power of two: 2 s
	briefLen   = 64  // which will do until an echo is found: above holdBack and lookAhead

	// Codecs smear what they carry. These are shares of a band's power.
	smearTime  = 0.2  // into the frames on either side
	smearBand  = 0.05 // into the bands on either side
	smearBroad = 0.02 // of the mean, into every band
	smearDecay = 0.5  // of that, in each frame

	excited   = 0.1 // of a band's peak: the frames that tell its gain
	maxTilt   = 5   // a band's gain over the typical one; more is a caller's steady tone
	minTilt   = 0.3 // less is a notch that the next pitch will miss
	markBand  = 11  // 1400 Hz
	spaceBand = 14  // 1800 Hz
	maxGain   = 4
	maxError  = 4   // octaves of power: a caller's frames count no more than this against a room
	overCost  = 0.3 // of predicting too much, where too little costs 1
)

// smearLow is the further noise that codecs and their filters put into the lowest bands.
var smearLow = [...]float32{8, 8, 8, 4, 2, 1}

// room is a kind of reverberation.
type room struct {
	decay float32 // of power, in each frame
	share float32 // of the echo's power that comes late
}

// rooms run from a hybrid to a reverberation time of 1 s.
var rooms = [...]room{{0.5, 0.05}, {0.45, 0.4}, {0.65, 0.2}, {0.65, 0.6}, {0.8, 0.4}}

// frame is what is known of 32 ms of the line.
type frame struct {
	heard  bands
	broken bool // part of it is missing
	risen  bool // above the floor
	caller bool
}

// model is a frame's echo, and what it is predicted from.
type model struct {
	sent bands // one lag earlier
	echo bands
}

// path is the way by which our audio comes back, and the frames from which it is learnt.
type path struct {
	found  bool
	lag    int64
	room   room
	gain   bands
	smear  float32 // the codec's noise in the last frame predicted
	tail   bands   // reverberation after the last frame predicted
	frames []frame // a ring
	models []model // of the frames; nil until an echo is found, as on most lines none is
}

// grow makes room to learn an echo in. last is the newest frame.
func (p *path) grow(last int64) {
	brief := p.frames
	p.frames, p.models = make([]frame, historyLen), make([]model, historyLen)
	for i := last - briefLen + 1; i <= last; i++ {
		*p.frame(i) = brief[i&(briefLen-1)]
	}
}

func (p *path) frame(i int64) *frame { return &p.frames[i&int64(len(p.frames)-1)] }
func (p *path) model(i int64) *model { return &p.models[i&(historyLen-1)] }
func (p *path) echo(i int64) *bands  { return &p.model(i).echo }

// excite sets frame i's echo to that of a room with no loss, given the frames before it.
func (p *path) excite(i, last int64) {
	f, before, after := p.model(i), &p.model(i-1).sent, &p.model(min(i+1, last)).sent
	for band, power := range f.sent {
		direct := power + smearTime*(before[band]+after[band]) +
			smearBand*(f.sent[max(band-1, 0)]+f.sent[min(band+1, numBands-1)])
		f.echo[band] = direct*(1-p.room.share) + p.tail[band]*p.room.share
		// The constant keeps a decay from reaching denormal numbers, which are slow.
		p.tail[band] = p.tail[band]*p.room.decay + direct*(1-p.room.decay) + 1e-6
	}
}

// predict sets the echo of frame i, which follows the last one predicted.
func (p *path) predict(i, last int64) {
	p.excite(i, last)
	p.amplify(p.echo(i))
}

// amplify applies the gains and adds the codec's noise.
func (p *path) amplify(echo *bands) {
	var sum float32
	for band := range echo {
		echo[band] *= p.gain[band]
		sum += echo[band]
	}
	p.smear = max(p.smear*smearDecay, sum*(smearBroad/numBands), 1e-6)
	for band := range echo {
		echo[band] += p.smear
	}
	for band, share := range smearLow {
		echo[band] += share * p.smear
	}
}

// fit chooses the room and the gains that best explain frames first to last, and predicts them.
func (p *path) fit(choices []room, first, last int64, floor *floor) {
	best, least := choices[0], float32(math.MaxFloat32)
	for _, room := range choices {
		p.fitRoom(room, first, last, floor)
		if miss := p.miss(first, last, floor); miss < least {
			best, least = room, miss
		}
	}
	if best != p.room {
		p.fitRoom(best, first, last, floor)
	}
}

func (p *path) fitRoom(r room, first, last int64, floor *floor) {
	p.room, p.tail, p.smear = r, bands{}, 0
	for i := first; i <= last; i++ {
		p.excite(i, last)
	}
	p.fitGain(first, last, floor)
	for i := first; i <= last; i++ {
		p.amplify(p.echo(i))
	}
}

// fitGain takes medians, so that a caller who is there part of the time does not count.
func (p *path) fitGain(first, last int64, floor *floor) {
	var peak bands
	var smear [historyLen]float32
	for i := first; i <= last; i++ {
		echo := p.echo(i)
		smear[i-first] = echo.total() * (smearBroad / numBands)
		for band, power := range echo {
			if power > peak[band] {
				peak[band] = power
			}
		}
	}
	var overall tally
	var found bands
	for band := lowBand; band < numBands; band++ {
		var gains tally
		noise := floor.level(band)
		for i := first; i <= last; i++ {
			f, echo := p.frame(i), p.echo(i)[band]
			if echo <= excited*peak[band] || echo <= smear[i-first] || echo < inaudible || f.broken {
				continue
			}
			weight := echo // the louder the echo, the less a caller adds
			if f.caller {
				weight *= 0.1 // not 0, since the echo itself may have grown
			}
			gains.add(max(f.heard[band]-noise, noise/16)/echo, weight)
		}
		if found[band] = gains.median(); found[band] > 0 {
			overall.add(found[band], sqrt(peak[band]))
		}
	}
	typical := overall.median()
	if typical == 0 {
		return // we were silent: the gains stand
	}
	loudest := slices.Max(peak[lowBand:])
	tonal := loudest == max(peak[markBand], peak[spaceBand])
	for band := range p.gain {
		gain := cmp.Or(found[max(band, lowBand)], typical)
		limit := maxTilt * typical
		if tonal && peak[band] > excited*loudest {
			limit *= maxTilt // a room may favour one of Baudot's tones by far
		}
		p.gain[band] = min(max(gain, minTilt*typical), limit, maxGain)
	}
}

// miss is how far the prediction lies from what was heard. Too little echo is the worse fault.
func (p *path) miss(first, last int64, floor *floor) (sum float32) {
	for i := first; i <= last; i++ {
		f, echo := p.frame(i), p.echo(i)
		for band := lowBand; band < numBands && !f.broken; band += 2 {
			noise := floor.level(band)
			off := log2(f.heard[band]+noise) - log2(echo[band]+2*noise)
			if off < 0 {
				off *= -overCost
			}
			sum += min(off, maxError)
		}
	}
	return sum
}

// log2 is within 0.09 of the logarithm.
func log2(x float32) float32 { return float32(math.Float32bits(x))/(1<<23) - 127 }

// tally is a histogram of gains from 2^-24 to 2^8, in steps of 1.5 dB.
type tally struct {
	weights [64]float32
	total   float32
}

func (t *tally) add(gain, weight float32) {
	t.weights[max(0, min(len(t.weights)-1, int(2*(log2(gain)+24))))] += weight
	t.total += weight
}

func (t *tally) median() float32 {
	var sum float32
	for step, weight := range &t.weights {
		if sum += weight; sum > t.total/2 {
			return float32(math.Exp2((float64(step)+0.5)/2 - 24))
		}
	}
	return 0
}
