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
	// callLength ends each call within its challenges, which are when it costs the agent most.
	callLength = 20 * time.Second
	rampUp     = 5 * time.Second
	onTime     = 10 * time.Millisecond
)

// BenchmarkCalls has sipp hold that many calls at once, on Asterisk and then on the agent.
func BenchmarkCalls(b *testing.B) {
	var fewest map[string]float64
	for _, calls := range []int{50, 200, 500} {
		var peer map[string]float64
		b.Run(fmt.Sprint(calls, "/asterisk"), func(b *testing.B) {
			address := harness.FreeAddress(b)
			asterisk := switches.StartAsterisk(b, switches.Exchange{Listen: address, Peer: "sip:" + harness.FreeAddress(b), Prompt: music(b, callLength*2)})
			peer = hold(b, callee{address: address, dial: "sip:911@" + address, pid: asterisk.PID, finish: func() {}}, calls)
			report(b, peer)
		})
		b.Run(fmt.Sprint(calls, "/callagent"), func(b *testing.B) {
			agent, _ := startCentre(b, busyTrunk)
			ours := hold(b, agentAsCallee(agent, calls), calls)
			if peer != nil {
				ours["cpu/asterisk"], ours["MiB/asterisk"] = ours[perCallSecond]/peer[perCallSecond], ours["MiB"]/peer["MiB"]
			}
			if fewest == nil {
				fewest = ours
			} else {
				ours["cpu/fewest-calls"] = ours[perCallSecond] / fewest[perCallSecond]
			}
			report(b, ours)
		})
	}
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

const perCallSecond = "cpu-ms/call-s"

// hold places the calls and returns their figures. It fails if one call does.
func hold(b *testing.B, to callee, calls int) map[string]float64 {
	pacing, before := startPacing(b), cpuTime(b, to.pid)
	load := harness.StartLoad(b, to.address, harness.Scenario{
		Name: "play-audio", Dial: to.dial, Callers: mobiles(calls), Rate: calls / int(rampUp.Seconds()),
		Hold: callLength, Audio: music(b, callLength), Ear: pacing.ear,
	})
	load.Wait()
	to.finish()
	used, late := cpuTime(b, to.pid)-before, pacing.finish()
	if want := calls * int(callLength/framePeriod); len(pacing.streams) != calls || len(late) < want*9/10 {
		b.Fatalf("%d packets came in %d streams; want about %d in %d", len(late), len(pacing.streams), want, calls)
	}
	slices.Sort(late)
	punctual, _ := slices.BinarySearch(late, onTime+1)
	return map[string]float64{
		perCallSecond:   milliseconds(used) / (float64(calls) * callLength.Seconds()),
		"MiB":           peakMiB(b, to.pid),
		"answer-p99-ms": milliseconds(quantile(answerTimes(b, load, calls), 0.99)),
		"rtp-late-%":    100 * float64(len(late)-punctual) / float64(len(late)),
		"rtp-p99.9-ms":  milliseconds(quantile(late, 0.999)),
	}
}

// answerTimes are from each INVITE to its 200 OK, by sipp's clock.
func answerTimes(b *testing.B, load *harness.SIPp, calls int) (times []time.Duration) {
	invited := map[string]time.Time{}
	for _, invite := range load.Sent("INVITE") {
		invited[invite.Header("Call-ID")] = invite.At
	}
	for _, answer := range load.Received("SIP/2.0 200") {
		if strings.HasSuffix(answer.Header("CSeq"), "INVITE") {
			times = append(times, answer.At.Sub(invited[answer.Header("Call-ID")]))
		}
	}
	if len(times) != calls {
		b.Fatalf("%d of %d calls were answered", len(times), calls)
	}
	return times
}
