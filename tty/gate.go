package tty

import (
	"math"
	"slices"
)

const (
	gateWindow = 20 // about a bit
	gateHop    = 10
	gateHops   = 16 // about a character

	// Bins lie in pairs either side of centreHz, and reach past 5% off frequency.
	binCount   = 9
	binSpacing = 25
	binNearest = 100

	faintest    = 25   // the least tone amplitude that is read: -59 dBm0
	gateMean    = 0.40 // purity that the two tones must average over a character
	gatePeak    = 0.45 // purity that each must reach once
	gateBalance = 40   // the most that their powers may differ: 16 dB

	carrierPurity = 0.9
	carrierHops   = 8   // a steady tone counts as a lead-in after this long,
	carrierLimit  = 100 // until it has gone on too long to be one
)

// binTurns holds cosine and sine from the window's middle outwards.
var binTurns = func() (turns [binCount][gateWindow / 2][2]float32) {
	for bin := range turns {
		for i := range turns[bin] {
			sin, cos := math.Sincos(2 * math.Pi * binHz(space, bin) * (float64(i) + 0.5) / tickRate)
			turns[bin][i] = [2]float32{float32(cos), float32(sin)}
		}
	}
	return turns
}()

// binHz returns a bin's distance from centreHz.
func binHz(t tone, bin int) float64 {
	return float64((binNearest + binSpacing*bin) * (1 - 2*int(t)))
}

// hop is a coarse spectrum of one window.
type hop struct {
	purity [2][binCount]float32 // each bin's share of the band's energy
	energy float32
}

// gate is the only part that runs on every line all the time. It tells cheaply whether the last
// character's worth of audio might be Baudot, and roughly at what pitch.
type gate struct {
	hops    [gateHops]hop
	bests   [gateHops]float32 // the highest purity of each
	count   uint
	carrier int // hops for which a pure mark has lasted
}

// listen takes the window ending at now. If a character may have passed, it returns its tuning.
func (g *gate) listen(line *history, now int64) (tuning [2]float64, open bool) {
	h := &g.hops[g.count%gateHops]
	best := h.measure(line, now)
	g.bests[g.count%gateHops] = best
	g.count++
	if g.carrier++; best < carrierPurity || !slices.Contains(h.purity[mark][1:binCount-1], best) {
		g.carrier = 0
	}
	var sum float32
	for _, best := range &g.bests {
		sum += best
	}
	if sum < gateMean*gateHops {
		return tuning, false
	}
	return g.twoTones()
}

func (g *gate) hearsLeadIn() bool { return g.carrier >= carrierHops && g.carrier < carrierLimit }

// twoTones reports whether one bin on each side, taking turns, accounts for the recent hops.
func (g *gate) twoTones() (tuning [2]float64, open bool) {
	var bins [2]int
	for t := range bins {
		var weights [binCount]float32
		for i := range g.hops {
			for bin, p := range &g.hops[i].purity[t] {
				weights[bin] += p * p
			}
		}
		for bin, w := range weights {
			if w > weights[bins[t]] {
				bins[t] = bin
			}
		}
		tuning[t] = binHz(tone(t), bins[t])
	}
	var sum float32
	var peak, level [2]float32
	for i := range g.hops {
		h := &g.hops[i]
		t := space
		if h.purity[mark][bins[mark]] > h.purity[space][bins[space]] {
			t = mark
		}
		p := h.purity[t][bins[t]]
		sum += p
		if p > peak[t] {
			peak[t], level[t] = p, p*h.energy
		}
	}
	return tuning, sum >= gateMean*gateHops && min(peak[space], peak[mark]) >= gatePeak &&
		max(level[space], level[mark]) < gateBalance*min(level[space], level[mark])
}

// measure folds the window about its middle, so that a pair of bins shares all its products. It returns the highest purity.
func (h *hop) measure(line *history, now int64) (best float32) {
	var folded [gateWindow / 2][4]float32
	var energy float32
	for i := range folded {
		late := line[(now-gateWindow/2+int64(i))&(historyLen-1)]
		early := line[(now-gateWindow/2-1-int64(i))&(historyLen-1)]
		a, b, c, d := real(late)+real(early), imag(late)+imag(early), real(late)-real(early), imag(late)-imag(early)
		folded[i] = [4]float32{a, b, c, d}
		energy += (a*a + b*b + c*c + d*d) / 2
	}
	if energy < gateWindow*faintest*faintest/2 {
		*h = hop{}
		return 0
	}
	h.energy = energy
	scale := 1 / (gateWindow * energy)
	for bin := range binTurns {
		var a, b, c, d float32
		for i := range folded {
			f, turn := &folded[i], &binTurns[bin][i]
			a += f[0] * turn[0]
			b += f[1] * turn[0]
			c += f[2] * turn[1]
			d += f[3] * turn[1]
		}
		above, below := ((a+d)*(a+d)+(b-c)*(b-c))*scale, ((a-d)*(a-d)+(b+c)*(b+c))*scale
		h.purity[space][bin], h.purity[mark][bin] = above, below
		if above > best { // max would mind NaN, and be slower
			best = above
		}
		if below > best {
			best = below
		}
	}
	return best
}
