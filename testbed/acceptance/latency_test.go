//go:build testbed

package acceptance

import (
	"slices"
	"testing"
	"time"

	"github.com/callagent/callagent/testbed/harness"
)

// BenchmarkHangupToCallback runs from the caller's BYE to the carrier's INVITE, by sipp's clock.
func BenchmarkHangupToCallback(b *testing.B) {
	c := startCentre(b, busy, harness.Options{Config: "per_number: {follow_ups: 1000, dispatches: 1000}"})
	var took []time.Duration
	for b.Loop() {
		call := hangup(8)
		call.Hold = 500 * time.Millisecond
		bye := c.Call(call).Sent("BYE")[0]
		invite := c.carrier.WaitReceived("INVITE", len(took)+1)[len(took)]
		took = append(took, invite.At.Sub(bye.At))
		c.WaitCase(number, harness.Dispatched)
	}
	report(b, took)
}

// BenchmarkSilentWirelineToDispatch runs from the caller's INVITE to the EIDO's arrival at CAD.
func BenchmarkSilentWirelineToDispatch(b *testing.B) {
	c := startCentre(b, busy, harness.Options{})
	var took []time.Duration
	for b.Loop() {
		from := harness.Number(len(took))
		caller := c.StartCall(harness.Scenario{Name: "silent-wireline", Callers: []string{house(from)}, Hold: time.Hour})
		post := c.cad.WaitDispatch(c.WaitCase(from, harness.Dispatched).ID)
		took = append(took, post.At.Sub(caller.Sent("INVITE")[0].At))
	}
	report(b, took)
}

func report(b *testing.B, took []time.Duration) {
	slices.Sort(took)
	b.ReportMetric(0, "ns/op") // it would count the start of sipp
	b.ReportMetric(took[len(took)/2].Seconds()*1000, "median-ms")
	b.ReportMetric(took[len(took)-1].Seconds()*1000, "max-ms")
}
