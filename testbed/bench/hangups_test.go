//go:build testbed

package bench

import (
	"testing"
	"time"

	"github.com/callagent/callagent/testbed/harness"
)

const (
	hangupRate = 200
	trunkLines = 50 // callbacks.at_once
)

// BenchmarkHangups sends a minute of hang-ups, each from another number. It fails unless each is a case and is called back once.
func BenchmarkHangups(b *testing.B) {
	const hangups = 60 * hangupRate
	for _, trunk := range []struct {
		name    string
		carrier harness.Scenario
	}{
		{"fast-trunk", busyTrunk},
		{"slow-trunk", harness.Scenario{Name: "carrier-rings-busy", Hold: 400 * time.Millisecond}},
	} {
		b.Run(trunk.name, func(b *testing.B) {
			agent, carrier := startCentre(b, trunk.carrier)
			load, used := hangUp(b, agent, mobiles(hangups))
			figures := map[string]float64{
				"cpu-ms/hangup": milliseconds(used), "MiB": peakMiB(b, agent.PID()),
				"answer-p99-ms": milliseconds(quantile(answerTimes(load), 0.99)),
			}
			dialled, callbacks := map[string]int{}, carrier.Received("INVITE")
			for _, invite := range callbacks {
				dialled[invite.Dialled()]++
			}
			cases := agent.AllCases()
			for _, c := range cases {
				if dialled[c.Number] != 1 || !harness.Closed(c) {
					b.Fatalf("rung %d times: %+v", dialled[c.Number], c)
				}
			}
			if len(cases) != hangups || len(dialled) != hangups {
				b.Fatalf("%d hang-ups made %d cases, and %d numbers were rung", hangups, len(cases), len(dialled))
			}
			last := callbacks[len(callbacks)-1].At
			figures["callbacks/s"] = hangups / last.Sub(callbacks[0].At).Seconds()
			if rings := trunk.carrier.Hold; rings > 0 {
				figures["trunk-busy-%"] = 100 * figures["callbacks/s"] * rings.Seconds() / trunkLines
			}
			report(b, figures)
		})
	}
}

// hangUp returns, once every caller has been rung and CAD has every incident, what each cost the agent.
func hangUp(b *testing.B, agent *harness.Agent, callers []string) (load *harness.SIPp, cpuEach time.Duration) {
	to := agentAsCallee(agent, len(callers))
	before := cpuTime(b, to.pid)
	load = harness.StartLoad(b, to.address, harness.Scenario{Name: "hangup", Callers: callers, Rate: hangupRate, Hold: 200 * time.Millisecond})
	load.Wait()
	to.finish()
	return load, (cpuTime(b, to.pid) - before) / time.Duration(len(callers))
}
