//go:build !amd64 || purego

package dsp

var hasVectors, hasWideVectors = false, false

const unreached = "no vector instructions"

func widenVectors(*float32, *int16, int) bool                 { panic(unreached) }
func peakVectors(*int16, int) int                             { panic(unreached) }
func multiplyVectors(_, _, _ *float32, _ int)                 { panic(unreached) }
func addProductsVectors(_, _, _ *float32, _ int)              { panic(unreached) }
func addScaledVectors(_, _ *float32, _ float32, _ int)        { panic(unreached) }
func distanceVectors(_, _ *float32, _ int) float32            { panic(unreached) }
func dotsVectors(*float32, int, *float32, int, *float32, int) { panic(unreached) }

func narrowPassVectors(_, _, _, _, _, _ *float32, _ int, _ *[width]uint32) { panic(unreached) }
func widePassVectors(_, _, _, _, _, _ *float32, _, _ int)                  { panic(unreached) }

func mixVectors(_, _ *[Lanes]float32, _ *[]float32, _, _, _ int, _ *float32, _ int, _ float32) {
	panic(unreached)
}

func mixWideVectors(_, _ *[Lanes]float32, _ *[]float32, _, _, _ int, _ *float32, _ int, _ float32) {
	panic(unreached)
}
