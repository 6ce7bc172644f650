//go:build testbed

// Package bench measures the built callagent under sipp, beside Asterisk. docs/speed.md describes each figure.
package bench

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/wav"
	"github.com/callagent/callagent/testbed/harness"
)

func TestMain(m *testing.M) {
	harness.MeasureTheRealBuild()
	harness.Main(m)
}

// startCentre runs the agent with every detector, the journal and recording on, a CAD, and a trunk that plays the scenario.
func startCentre(b *testing.B, carrier harness.Scenario, flags ...string) (*harness.Agent, *harness.SIPp) {
	trunk := harness.StartCarrier(b, carrier)
	return harness.StartAgent(b, harness.Options{Trunk: trunk.Trunk, CAD: harness.StartCAD(b), Flags: flags}), trunk
}

var busyTrunk = harness.Scenario{Name: "carrier-busy"}

// mobiles returns n callers with different numbers, located well enough for a dispatch.
func mobiles(n int) (rows []string) {
	for i := range n {
		rows = append(rows, fmt.Sprintf("%s;%.5f;-122.23484;8", harness.Number(i), 47+float64(i)/1e4))
	}
	return rows
}

// music is the WAV file that CALLAGENT_MUSIC names, or else Asterisk's music on hold. It is repeated if it is short.
func music(b *testing.B, length time.Duration) []int16 {
	n := len(harness.Silence(length))
	path := cmp.Or(os.Getenv("CALLAGENT_MUSIC"), "/usr/share/asterisk/moh/macroform-cold_day.wav")
	file, err := os.Open(path)
	must(b, err)
	defer file.Close()
	samples, err := wav.Read(file)
	must(b, err)
	if len(samples) == 0 {
		b.Fatalf("%s holds no audio", path)
	}
	return slices.Repeat(samples, n/len(samples)+1)[:n]
}

// quantile sorts values.
func quantile(values []time.Duration, q float64) time.Duration {
	slices.Sort(values)
	return values[min(int(q*float64(len(values))), len(values)-1)]
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }

// report gives a benchmark's figures, by their units, in place of its running time.
func report(b *testing.B, figures map[string]float64) {
	b.ReportMetric(0, "ns/op")
	for unit, value := range figures {
		b.ReportMetric(value, unit)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
