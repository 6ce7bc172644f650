//go:build !purego

package dsp

import "golang.org/x/sys/cpu"

var (
	hasVectors = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	// Processors from before VBMI2 lower their clock for 512 bits, which would slow all else.
	hasWideVectors = cpu.X86.HasAVX512F && cpu.X86.HasAVX512VBMI2
)

// Each n and half is a positive multiple of width.

//go:noescape
func widenVectors(dst *float32, samples *int16, n int) bool

//go:noescape
func peakVectors(samples *int16, n int) int

//go:noescape
func multiplyVectors(dst, a, b *float32, n int)

//go:noescape
func addProductsVectors(dst, a, b *float32, n int)

//go:noescape
func addScaledVectors(dst, x *float32, scale float32, n int)

//go:noescape
func distanceVectors(a, b *float32, n int) float32

//go:noescape
func dotsVectors(out *float32, count int, x *float32, n int, rows *float32, stride int)

//go:noescape
func mixVectors(out, start *[Lanes]float32, runs *[]float32, count, from, width int, rows *float32, stride int, floor float32)

//go:noescape
func mixWideVectors(out, start *[Lanes]float32, runs *[]float32, count, from, width int, rows *float32, stride int, floor float32)

//go:noescape
func narrowPassVectors(toRe, toIm, fromRe, fromIm, turnRe, turnIm *float32, half int, weave *[width]uint32)

//go:noescape
func widePassVectors(toRe, toIm, fromRe, fromIm, turnRe, turnIm *float32, half, group int)
