// Package rumble takes DC and mains hum out of 8 kHz audio.
package rumble

import "math"

// A second-order Butterworth high-pass with its corner at 200 Hz.
const (
	gain = 0.894859
	a1   = -1.778632
	a2   = 0.800803
)

// Filter is the high-pass filter. The zero value is at rest.
type Filter struct{ x1, x2, y1, y2 float64 }

// Apply filters samples into out, which must be as long, and returns their mean power.
func (f *Filter) Apply(out []float32, samples []int16) (power float64) {
	x1, x2, y1, y2 := f.x1, f.x2, f.y1, f.y2
	for i, sample := range samples {
		x := float64(sample)
		y := gain*(x-2*x1+x2) - a2*y2 - a1*y1
		x1, x2, y1, y2 = x, x1, y, y1
		out[i] = float32(y)
		power += y * y
	}
	if math.Abs(y1)+math.Abs(y2) < 1e-9 {
		y1, y2 = 0, 0 // denormal numbers are many times slower
	}
	*f = Filter{x1, x2, y1, y2}
	return power / float64(len(samples))
}
