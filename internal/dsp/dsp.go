// Package dsp is the arithmetic that the detectors share: sums over runs of samples, and the Fourier
// transform. It uses AVX2 and FMA, and for Mix AVX-512, where the processor has them; the tag purego turns that off.
// The forms differ only by rounding. Nothing here allocates.
package dsp

// width is how many values the vector instructions take at a time.
const width = 8

// vectorPart is how many of n values go to the vector instructions. Plain Go takes the rest.
func vectorPart(n int) int {
	if !hasVectors {
		return 0
	}
	return n &^ (width - 1)
}

// Widen sets dst to the samples, and reports whether any is not 0. dst must be as long.
func Widen(dst []float32, samples []int16) bool {
	dst = dst[:len(samples)]
	n, bits := vectorPart(len(samples)), int16(0)
	sounds := n > 0 && widenVectors(&dst[0], &samples[0], n)
	for i := n; i < len(samples); i++ {
		dst[i] = float32(samples[i])
		bits |= samples[i]
	}
	return sounds || bits != 0
}

// Peak is the greatest magnitude among the samples.
func Peak(samples []int16) (peak int) {
	n := vectorPart(len(samples))
	if n > 0 {
		peak = peakVectors(&samples[0], n)
	}
	for _, sample := range samples[n:] {
		peak = max(peak, int(sample), -int(sample))
	}
	return peak
}

// Multiply sets each value of dst to the product of those of a and b.
func Multiply(dst, a, b []float32) {
	a, b = a[:len(dst)], b[:len(dst)]
	n := vectorPart(len(dst))
	if n > 0 {
		multiplyVectors(&dst[0], &a[0], &b[0], n)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = a[i] * b[i]
	}
}

// AddProducts adds to each value of dst the product of those of a and b.
func AddProducts(dst, a, b []float32) {
	a, b = a[:len(dst)], b[:len(dst)]
	n := vectorPart(len(dst))
	if n > 0 {
		addProductsVectors(&dst[0], &a[0], &b[0], n)
	}
	for i := n; i < len(dst); i++ {
		dst[i] += a[i] * b[i]
	}
}

// AddScaled adds to each value of dst that of x, times scale.
func AddScaled(dst, x []float32, scale float32) {
	x = x[:len(dst)]
	n := vectorPart(len(dst))
	if n > 0 {
		addScaledVectors(&dst[0], &x[0], scale, n)
	}
	for i := n; i < len(dst); i++ {
		dst[i] += x[i] * scale
	}
}

// Distance is the sum of the squared differences between a and as much of b.
func Distance(a, b []float32) (sum float32) {
	b = b[:len(a)]
	n := vectorPart(len(a))
	if n > 0 {
		sum = distanceVectors(&a[0], &b[0], n)
	}
	for i := n; i < len(a); i++ {
		sum += (a[i] - b[i]) * (a[i] - b[i])
	}
	return sum
}

// Dots sets out[r] to the dot product of x and the row that begins at rows[r*stride]. Rows may overlap.
// A row's result does not depend on how many others there are. It is fast if 8 divides len(x).
func Dots(out, x, rows []float32, stride int) {
	if len(out) == 0 {
		return
	}
	rows = rows[:(len(out)-1)*stride+len(x)] // the assembly checks no bounds
	if len(x) == 0 || vectorPart(len(x)) != len(x) {
		dotsPortable(out, x, rows, stride)
		return
	}
	const together = 4
	whole := len(out) / together * together
	if whole > 0 {
		dotsVectors(&out[0], whole, &x[0], len(x), &rows[0], stride)
	}
	for r := whole; r < len(out); r++ {
		var same [together]float32
		dotsVectors(&same[0], together, &x[0], len(x), &rows[r*stride], 0)
		out[r] = same[0]
	}
}

func dotsPortable(out, x, rows []float32, stride int) {
	for r := range out {
		var a, b, c, d float32 // apart, so that no addition waits for the last
		left, row := x, rows[r*stride:]
		for ; len(left) >= 4 && len(row) >= 4; left, row = left[4:], row[4:] {
			a, b, c, d = a+left[0]*row[0], b+left[1]*row[1], c+left[2]*row[2], d+left[3]*row[3]
		}
		for i, value := range left {
			a += value * row[i]
		}
		out[r] = a + b + c + d
	}
}
