//go:build testbed

package bench

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/callagent/callagent/testbed/harness"
	"github.com/callagent/callagent/testbed/switches"
)

const (
	rampUp = 5 * time.Second
	onTime = 10 * time.Millisecond
)

// BenchmarkCalls holds that many mobile calls at once. Each hangs up within its challenges, which are when it costs
// the agent most, and is then called back and dispatched.
func BenchmarkCalls(b *testing.B) {
	var fewest float64
	for _, calls := range []int{50, 200, 500} {
		b.Run(fmt.Sprint(calls), func(b *testing.B) {
			besideAsterisk(b, harness.Scenario{Name: "play-audio", Callers: mobiles(calls), Hold: 20 * time.Second}, func(ours map[string]float64) {
				if fewest == 0 {
					fewest = ours[perCallSecond]
				} else {
					ours["cpu/fewest-calls"] = ours[perCallSecond] / fewest
				}
			})
		})
	}
}

// BenchmarkOpenLines holds 200 wireline calls, which the procedure keeps open after their challenges.
func BenchmarkOpenLines(b *testing.B) {
	var homes []string
	for i := range 200 {
		homes = append(homes, fmt.Sprintf("%s;%d;Larkspur;Kent;WA", harness.Number(i), 100+i))
	}
	besideAsterisk(b, harness.Scenario{Name: "silent-wireline", Callers: homes, Hold: 75 * time.Second}, func(map[string]float64) {})
}

// besideAsterisk has sipp place the calls on Asterisk and then on the agent. It fails if one to the agent does.
func besideAsterisk(b *testing.B, calls harness.Scenario, add func(ours map[string]float64)) {
	var peer map[string]float64
	b.Run("asterisk", func(b *testing.B) {
		address := harness.FreeAddress(b)
		asterisk := switches.StartAsterisk(b, switches.Exchange{Listen: address, Peer: "sip:" + harness.FreeAddress(b), Prompt: music(b, 2*calls.Hold)})
		peer = hold(b, callee{address: address, dial: "sip:911@" + address, pid: asterisk.PID, finish: func() {}}, calls)
		report(b, peer)
	})
	b.Run("callagent", func(b *testing.B) {
		agent, _ := startCentre(b, busyTrunk)
		to := agentAsCallee(agent, len(calls.Callers))
		if calls.Name != "play-audio" { // which alone is called back
			to.finish = agent.WaitDelivered
		}
		ours := hold(b, to, calls)
		if add(ours); peer != nil {
			ours["cpu/asterisk"], ours["MiB/asterisk"] = ours[perCallSecond]/peer[perCallSecond], ours["MiB"]/peer["MiB"]
		}
		if report(b, ours); ours[failedCalls] > 0 {
			b.Errorf("calls failed: %v", ours)
		}
	})
}

// callee is a program that answers calls.
type callee struct {
	address, dial string
	pid           int
	finish        func() // waits for the work that follows the last BYE
}

func agentAsCallee(agent *harness.Agent, calls int) callee {
	return callee{address: agent.SIP, pid: agent.PID(), finish: func() {
		agent.WaitMetric(`callagent_callbacks_total{result="busy"}`, float64(calls))
		agent.WaitDelivered()
	}}
}

const (
	perCallSecond = "cpu-ms/call-s"
	failedCalls   = "failed" // not ended by sipp's BYE, or sent audio for under nine tenths of their length
)

// hold places the calls and returns their figures.
func hold(b *testing.B, to callee, s harness.Scenario) map[string]float64 {
	calls, pacing := len(s.Callers), startPacing(b)
	s.Dial, s.Rate, s.Audio, s.Ear = to.dial, calls/int(rampUp.Seconds()), music(b, s.Hold), pacing.ear
	before := cpuTime(b, to.pid)
	load := harness.StartLoad(b, to.address, s)
	load.WaitAtMost(rampUp + s.Hold + 10*time.Second)
	to.finish()
	used, late := cpuTime(b, to.pid)-before, pacing.finish()
	if len(late) == 0 {
		b.Fatal("no RTP came")
	}
	slices.Sort(late)
	punctual, _ := slices.BinarySearch(late, onTime+1)
	return map[string]float64{
		perCallSecond:   milliseconds(used) / (float64(calls) * s.Hold.Seconds()),
		failedCalls:     float64(calls - min(len(accepted(load, "BYE")), pacing.lasting(s.Hold*9/10))),
		"MiB":           peakMiB(b, to.pid),
		"answer-p99-ms": milliseconds(quantile(answerTimes(load), 0.99)),
		"rtp-late-%":    100 * float64(len(late)-punctual) / float64(len(late)),
		"rtp-p99.9-ms":  milliseconds(quantile(late, 0.999)),
	}
}

// accepted returns the 200 OKs to a method.
func accepted(load *harness.SIPp, method string) []harness.Message {
	return slices.DeleteFunc(load.Received("SIP/2.0 200"), func(m harness.Message) bool { return !strings.HasSuffix(m.Header("CSeq"), method) })
}

// answerTimes are from each INVITE to its 200 OK, by sipp's clock.
func answerTimes(load *harness.SIPp) (times []time.Duration) {
	invited := map[string]time.Time{}
	for _, invite := range load.Sent("INVITE") {
		invited[invite.Header("Call-ID")] = invite.At
	}
	for _, answer := range accepted(load, "INVITE") {
		times = append(times, answer.At.Sub(invited[answer.Header("Call-ID")]))
	}
	return times
}
