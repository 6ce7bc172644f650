package echo

import (
	"github.com/callagent/callagent/internal/dsp"
)

const (
	loopSamples = 800 // 100 ms: whole periods of both 50 and 60 Hz
	sampleLen   = loopSamples + seam
	steadyParts = 4
	steadyRatio = 2.5  // between the parts of a sample of the floor
	loudFloor   = 2e5  // power, -37 dBFS: anything louder might be our echo
	inaudible   = 12   // power in a band: G.711's smallest step
	lowerRatio  = 0.75 // a sample this much quieter replaces the floor at once
	raiseAfter  = 3    // steady louder samples in a row that replace it
)

// floor is a loop of the line's own background. Being the real thing, it has the right colour,
// hum and offset, and is digital silence on a silent line.
type floor struct {
	loop   [loopSamples]int16
	known  bool
	power  float32 // see roughness
	bands  bands
	louder int
}

func (f *floor) at(at int64) int16 { return f.loop[at%loopSamples] }

// roughness is the power of the steps between samples, which DC and hum hardly reach.
func roughness(x []float32) float32 {
	if len(x) <= 2 {
		return 0
	}
	return dsp.Distance(x[2:], x) / float32(2*(len(x)-2))
}

// consider takes the audio that ends at a position for the floor, if it is steady and quieter.
// Where it is sure to hold no echo, it may also be louder.
func (f *floor) consider(heard *tape, end int64, echoFree bool) {
	from := end - sampleLen
	if !heard.wholeFrom(from) {
		return
	}
	var x [sampleLen]float32
	heard.read(x[:], from)
	var power, low, high float32
	for i := range steadyParts {
		part := roughness(x[i*sampleLen/steadyParts:][:sampleLen/steadyParts])
		if power, high = power+part/steadyParts, max(high, part); i == 0 || part < low {
			low = part
		}
	}
	steady := high <= steadyRatio*low+inaudible
	if f.louder++; !steady || !echoFree || power*lowerRatio <= f.power {
		f.louder = 0
	}
	lower := power < f.power*lowerRatio
	if !f.known {
		lower = echoFree || power < loudFloor
	}
	if !steady || !lower && f.louder < raiseAfter {
		return
	}
	*f = floor{known: true, power: power}
	for i := range int64(loopSamples) {
		f.loop[(from+i)%loopSamples] = blend(int16(x[min(i+loopSamples, sampleLen-1)]), int16(x[i]), i)
	}
	const frames = 6
	for i := range int64(frames) {
		for band, p := range heard.measure(from + hop + i*(sampleLen-frameLen)/(frames-1)) {
			f.bands[band] += p / frames
		}
	}
	// So short a sample leaves chance dips, over which plain noise would seem to rise.
	raw := f.bands
	for band := lowBand; band < numBands; band++ {
		f.bands[band] = max(raw[band], (raw[max(band-1, lowBand)]+raw[band]+raw[min(band+1, numBands-1)])/3)
	}
}

// level is the floor's power in a band.
func (f *floor) level(band int) float32 { return f.bands[band] + inaudible }

// refine takes in a frame that holds only floor.
func (f *floor) refine(heard *bands) {
	const memory = 64 // frames
	for band, power := range heard {
		f.bands[band] += (power + 1e-6 - f.bands[band]) / memory // never down to denormal numbers
	}
}
