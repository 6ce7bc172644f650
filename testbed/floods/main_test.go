//go:build testbed

// Package floods tests that the built binary holds under floods, and keeps nothing after them.
// CALLAGENT_SOAK=1 runs each test at full length, on a build without the race detector.
package floods

import (
	"fmt"
	"testing"

	"github.com/callagent/callagent/testbed/harness"
)

func TestMain(m *testing.M) {
	if harness.Soaking() {
		harness.MeasureTheRealBuild()
	}
	harness.Main(m)
}

const flooder, bystander = "+12065550100", "+12065550199"

// size chooses between a test's short form and its soak.
func size(short, soak int) int {
	if harness.Soaking() {
		return soak
	}
	return short
}

// mobile is a caller whom the valleycom pack calls back and, within 10 m, dispatches to.
func mobile(number string, uncertaintyM int) string {
	return fmt.Sprintf("%s;47.38093;-122.23484;%d", number, uncertaintyM)
}

// startCentre has a CAD, and a carrier at which every number is busy.
func startCentre(t *testing.T, config string) *harness.Agent {
	t.Helper()
	carrier := harness.StartCarrier(t, harness.Scenario{Name: "carrier-busy"})
	return harness.StartAgent(t, harness.Options{Trunk: carrier.Trunk, CAD: harness.StartCAD(t), Quick: true, Config: config})
}

// ordinaryCall is answered, called back and dispatched to, or the test fails.
func ordinaryCall(a *harness.Agent) {
	a.Call(harness.Scenario{Name: "hangup", Callers: []string{mobile(bystander, 8)}})
	a.WaitCase(bystander, func(c harness.Case) bool { return c.Outcome.Callbacks == 1 && c.Outcome.Dispatch })
}

func limit(name string) string { return `callagent_limits_reached_total{limit="` + name + `"}` }

func discarded(reason string) string { return `callagent_sip_discarded_total{reason="` + reason + `"}` }

func atMost(t *testing.T, what string, got, most float64) {
	t.Helper()
	if got > most {
		t.Errorf("%s: got %v, want at most %v", what, got, most)
	}
}
