package dsp

// Lanes is how many sums Mix makes at a time.
const Lanes = 32

// Inputs are the same stretch of each of some runs, one after the other.
type Inputs struct {
	Runs        [][]float32
	From, Width int
}

// Mix sets out to start plus a weighted sum of rows, or to floor if that is more. Row i begins at rows[i*stride], and
// its weight is input i. So it is a layer of a network, or with overlapping rows a filter. It is fast for an even width.
func Mix(out, start *[Lanes]float32, x Inputs, rows []float32, stride int, floor float32) {
	if !hasVectors || len(x.Runs) == 0 || x.Width <= 0 || x.Width%2 != 0 {
		mixPortable(out, start, x, rows, stride, floor)
		return
	}
	// The assembly checks no bounds.
	_ = rows[(len(x.Runs)*x.Width-1)*stride+Lanes-1]
	for _, run := range x.Runs {
		_ = run[x.From:][x.Width-1]
	}
	if hasWideVectors && x.Width%4 == 0 {
		mixWideVectors(out, start, &x.Runs[0], len(x.Runs), x.From, x.Width, &rows[0], stride, floor)
	} else {
		mixVectors(out, start, &x.Runs[0], len(x.Runs), x.From, x.Width, &rows[0], stride, floor)
	}
}

func mixPortable(out, start *[Lanes]float32, x Inputs, rows []float32, stride int, floor float32) {
	sums := *start
	for r, run := range x.Runs {
		for i, value := range run[x.From:][:x.Width] {
			if value == 0 { // as about half of a rectified layer is
				continue
			}
			row := (*[Lanes]float32)(rows[(r*x.Width+i)*stride:])
			for lane := 0; lane < Lanes; lane += 4 {
				sums[lane] += value * row[lane]
				sums[lane+1] += value * row[lane+1]
				sums[lane+2] += value * row[lane+2]
				sums[lane+3] += value * row[lane+3]
			}
		}
	}
	for lane, sum := range sums {
		out[lane] = max(sum, floor)
	}
}
