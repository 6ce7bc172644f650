package dsp

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

// inBothForms runs a test with the vector instructions, if there are any, and without.
func inBothForms(t *testing.T, test func(t *testing.T, rnd *rand.Rand)) {
	defer func(had bool) { hasVectors = had }(hasVectors)
	for _, hasVectors = range slices.Compact([]bool{hasVectors, false}) {
		t.Run(fmt.Sprint("vectors=", hasVectors), func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

func noise(rnd *rand.Rand, n int) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = float32(rnd.NormFloat64())
	}
	return x
}

func near(t *testing.T, what string, got float32, want, size float64) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= 2e-6*size) {
		t.Fatalf("%s is %v, want %v", what, got, want)
	}
}

func TestRunsOfEveryLengthMatchTheirDefinitionsAndStayInBounds(t *testing.T) {
	inBothForms(t, func(t *testing.T, rnd *rand.Rand) {
		for n := range 42 {
			a, b, start := noise(rnd, n), noise(rnd, n), noise(rnd, n+1)
			product, added, scaled := slices.Clone(start), slices.Clone(start), slices.Clone(start)
			Multiply(product[:n], a, b)
			AddProducts(added[:n], a, b)
			AddScaled(scaled[:n], a, 3)
			var distance float64
			for i := range n {
				x, y := float64(a[i]), float64(b[i])
				near(t, "a product", product[i], x*y, 4)
				near(t, "a sum of products", added[i], float64(start[i])+x*y, 4)
				near(t, "a scaled sum", scaled[i], float64(start[i])+3*x, 4)
				distance += (x - y) * (x - y)
			}
			near(t, "the distance", Distance(a, b), distance, distance)
			if end := start[n]; product[n] != end || added[n] != end || scaled[n] != end {
				t.Fatalf("a run of %d was overrun", n)
			}
		}
	})
}

func TestWidenAndPeakFindOneSampleAnywhere(t *testing.T) {
	inBothForms(t, func(t *testing.T, rnd *rand.Rand) {
		const n = 21
		if dst := noise(rnd, n); Widen(dst, make([]int16, n)) || !slices.Equal(dst, make([]float32, n)) {
			t.Errorf("silence became %v", dst)
		}
		for at := range n {
			dst, samples, want := noise(rnd, n), make([]int16, n), make([]float32, n)
			samples[at], want[at] = math.MinInt16, math.MinInt16
			if !Widen(dst, samples) || !slices.Equal(dst, want) {
				t.Errorf("%v became %v", samples, dst)
			}
			if samples[(at+3)%n] = 700; Peak(samples) != -math.MinInt16 {
				t.Errorf("the peak of %v is %d", samples, Peak(samples))
			}
			if samples[at] = -699; Peak(samples) != 700 {
				t.Errorf("the peak of %v is %d", samples, Peak(samples))
			}
		}
	})
}

func TestDotsAreTheSameAloneAsTogether(t *testing.T) {
	inBothForms(t, func(t *testing.T, rnd *rand.Rand) {
		for range 200 {
			x, out, stride := noise(rnd, 4*rnd.IntN(20)+rnd.IntN(5)/4), noise(rnd, 1+rnd.IntN(11)), rnd.IntN(90)
			rows := noise(rnd, (len(out)-1)*stride+len(x))
			Dots(out, x, rows, stride)
			for r, got := range out {
				var want float64
				for i := range x {
					want += float64(x[i]) * float64(rows[r*stride+i])
				}
				near(t, "a dot product", got, want, 20)
				var alone [1]float32
				if Dots(alone[:], x, rows[r*stride:], stride); alone[0] != got {
					t.Fatalf("row %d gives %v alone and %v among others", r, alone[0], got)
				}
			}
		}
	})
}

func TestMix(t *testing.T) {
	inBothForms(t, func(t *testing.T, rnd *rand.Rand) {
		for range 300 {
			x := Inputs{Runs: make([][]float32, rnd.IntN(7)), From: rnd.IntN(9), Width: rnd.IntN(26)}
			var weights []float32
			for r := range x.Runs {
				x.Runs[r] = noise(rnd, x.From+x.Width)
				weights = append(weights, x.Runs[r][x.From:]...)
			}
			stride, floor := []int{1, Lanes}[rnd.IntN(2)], []float32{0, -math.MaxFloat32}[rnd.IntN(2)]
			start, rows := [Lanes]float32(noise(rnd, Lanes)), noise(rnd, max(0, len(weights)-1)*stride+Lanes)
			out := start
			Mix(&out, &out, x, rows, stride, floor)
			for lane, got := range out {
				want := float64(start[lane])
				for i, weight := range weights {
					want += float64(weight) * float64(rows[i*stride+lane])
				}
				near(t, "a sum", got, max(want, float64(floor)), 50)
			}
		}
	})
}

func bin(z Complex, k int) (sum complex128) {
	for i := range z.Re {
		sum += complex128(complex(z.Re[i], z.Im[i])) * cmplx.Rect(1, -2*math.Pi*float64(i*k)/float64(len(z.Re)))
	}
	return sum
}

func TestTransformMatchesTheDefinition(t *testing.T) {
	inBothForms(t, func(t *testing.T, rnd *rand.Rand) {
		for size := 16; size <= 8192; size *= 2 {
			z := Complex{noise(rnd, size), noise(rnd, size)}
			got, _ := NewFourier(size).Transform(Complex{slices.Clone(z.Re), slices.Clone(z.Im)}, Complex{noise(rnd, size), noise(rnd, size)})
			for _, k := range rnd.Perm(size)[:min(size, 64)] {
				want := bin(z, k)
				near(t, "a real part", got.Re[k], real(want), math.Sqrt(float64(size)))
				near(t, "an imaginary part", got.Im[k], imag(want), math.Sqrt(float64(size)))
			}
		}
	})
}

func TestPowerSpectrumMatchesTheDefinitionAndAllocatesNothing(t *testing.T) {
	inBothForms(t, func(t *testing.T, rnd *rand.Rand) {
		x := noise(rnd, Frame)
		var power [Frame / 2]float32
		if n := testing.AllocsPerRun(20, func() { frame := [Frame]float32(x); PowerSpectrum(&power, &frame) }); n > 0 {
			t.Errorf("%v allocations", n)
		}
		for k, got := range power {
			near(t, "a bin's power", got, math.Pow(cmplx.Abs(bin(Complex{x, make([]float32, Frame)}, k)), 2), 4*Frame)
		}
	})
}

func BenchmarkTransform(b *testing.B) {
	for _, size := range []int{Frame, 8192} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			f, planes := NewFourier(size), make([]float32, 4*(size+16))
			plane := func(i int) []float32 { return planes[i*(size+16):][:size] }
			for b.Loop() {
				f.Transform(Complex{plane(0), plane(1)}, Complex{plane(2), plane(3)})
			}
		})
	}
}
