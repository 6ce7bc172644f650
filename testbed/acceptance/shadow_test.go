//go:build testbed

package acceptance

import (
	"testing"

	"github.com/callagent/callagent/testbed/harness"
)

func TestShadowModeOnlyRecordsWhatThePackWouldDo(t *testing.T) {
	t.Parallel()
	data := t.TempDir()
	c := startCentre(t, busy, harness.Options{Flags: []string{"--shadow", "--data", data}})
	var id string
	for i, scenario := range []string{"hangup", "cancel"} {
		c.Call(harness.Scenario{Name: scenario, Callers: []string{mobile(harness.Number(i), 8)}})
		found := c.Case(c.WaitCase(harness.Number(i), func(found harness.Case) bool { return found.HasTask("return_call") }).ID)
		equal(t, scenario+": state", found.State, "open")
		equal(t, scenario+": callbacks withheld", len(found.Items("would_call_back")), 1)
		equal(t, scenario+": incidents withheld", len(found.Items("would_write_incident")), 1)
		id = found.ID
	}
	equal(t, "the gauge", c.Metric("callagent_shadow_mode"), 1)
	c.wantIncidents(t, 0)
	c.wantCallbacks(t)

	contains(t, "cases", string(harness.Command(t, "", "cases", "--data", data)), "shadow, nothing sent; would be dispatched")
	contains(t, "cases show", string(harness.Command(t, "", "cases", "show", id, "--data", data)), "Not done (shadow): Call back.  [3.3.2.1]")
	replayed := string(harness.Command(t, "", "policy", "replay", "valleycom", "--data", data))
	contains(t, "policy replay", replayed, "0 of 2 cases would change.\nDispatches: 2 -> 2")
	contains(t, "policy replay", replayed, "2 ran in shadow mode")
	harness.Command(t, "", "verify", "--data", data)
}
