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
	sums, at := *start, -stride
	for _, run := range x.Runs {
		for _, value := range run[x.From:][:x.Width] {
			if at += stride; value == 0 { // as about half of a rectified layer is
				continue
			}
			row := (*[Lanes]float32)(rows[at:])
			for lane := 0; lane < Lanes; lane += 8 {
				s, r := (*[8]float32)(sums[lane:]), (*[8]float32)(row[lane:])
				s[0], s[1], s[2], s[3] = s[0]+value*r[0], s[1]+value*r[1], s[2]+value*r[2], s[3]+value*r[3]
				s[4], s[5], s[6], s[7] = s[4]+value*r[4], s[5]+value*r[5], s[6]+value*r[6], s[7]+value*r[7]
			}
		}
	}
	for lane, sum := range sums {
		out[lane] = max(sum, floor)
	}
}
