package sound

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/callagent/callagent/internal/dsp"
)

// goldenSignal is the signal of golden in training/train.py.
func goldenSignal() []int16 {
	samples := make([]int16, 3*sampleRate+320)
	for n := range samples {
		t, value := float64(n)/sampleRate, float64(int64(n)*int64(n)*7919%2003-1001)/8
		if n%5000 < 3000 {
			value += 6000 * math.Sin(2*math.Pi*(300*t+450*t*t))
		}
		samples[n] = int16(math.Floor(value))
	}
	return samples
}

func TestGoAndTheTrainerComputeTheSameScores(t *testing.T) {
	data, err := os.ReadFile("testdata/golden.json")
	if err != nil {
		t.Fatal(err)
	}
	var golden struct {
		Outputs []string
		Logits  []scores
	}
	if err := json.Unmarshal(data, &golden); err != nil {
		t.Fatal(err)
	}
	names := labels
	names[anyDistress], names[unnamed] = "distress", "doubt"
	if !slices.Equal(golden.Outputs, names[:]) {
		t.Fatalf("the trainer's outputs are %v, ours %v", golden.Outputs, names)
	}
	d := Detector{network: newNetwork()}
	for range 2 { // the second time shows that reset forgets everything
		var got []scores
		for hop := range slices.Chunk(goldenSignal(), hopSamples) {
			copy(d.nextHop(), hop)
			var s spectrum
			s.measure(&d.window)
			frame := s.logMel()
			if logits := d.network.next(&frame); logits != nil {
				got = append(got, *logits)
			}
		}
		if len(got) != len(golden.Logits) || len(got) == 0 {
			t.Fatalf("%d steps, the trainer has %d", len(got), len(golden.Logits))
		}
		for step, want := range golden.Logits {
			if !near(got[step][:], want[:], 2e-3) {
				t.Fatalf("step %d: %v, the trainer has %v", step, got[step], want)
			}
		}
		d.network.reset()
		clear(d.window[:])
	}
}

func near(a, b []float32, tolerance float32) bool {
	return slices.EqualFunc(a, b, func(x, y float32) bool { return max(x-y, y-x) <= tolerance })
}

func TestTheWeightsAreUnderAMegabyte(t *testing.T) {
	if len(weightsFile) > 1_000_000 {
		t.Errorf("%d bytes", len(weightsFile))
	}
}

func TestTheMelSpansLeaveOutNoShare(t *testing.T) {
	for i, share := range melShares {
		bin, band := i/melBands, i%melBands
		if span := melSpans[band/dsp.Lanes]; share > 0 && (bin < span.from || bin >= span.from+span.width) {
			t.Errorf("band %d lacks bin %d", band, bin)
		}
	}
}
