//go:build testbed

package floods

import (
	"fmt"
	"testing"
	"time"

	"github.com/callagent/callagent/testbed/harness"
)

type usage struct{ goroutines, descriptors, heapMiB float64 }

func (u usage) String() string {
	return fmt.Sprintf("%v goroutines, %v descriptors, %.1f MiB of heap", u.goroutines, u.descriptors, u.heapMiB)
}

// measure scrapes several times, which also makes the garbage that has the collector run.
func measure(a *harness.Agent) usage {
	u := usage{a.Metric("go_goroutines"), a.Metric("process_open_fds"), a.Metric("go_memstats_heap_alloc_bytes") / (1 << 20)}
	for range size(10, 100) {
		u.heapMiB = min(u.heapMiB, a.Metric("go_memstats_heap_alloc_bytes")/(1<<20))
	}
	return u
}

// place makes n calls: hang-ups and cancels, over UDP and TCP, half of them precise enough for a dispatch.
func place(a *harness.Agent, n int) {
	const batch = 400 // so that a slow machine is waited for, and not overrun
	if n > batch {
		place(a, n-batch)
		n = batch
	}
	var callers []*harness.SIPp
	for kind, s := range []harness.Scenario{
		{Name: "hangup", Hold: 200 * time.Millisecond}, {Name: "hangup", Transport: harness.TCP}, {Name: "cancel"}, {Name: "cancel", Transport: harness.TCP},
	} {
		for i := range n / 4 {
			s.Callers = append(s.Callers, mobile(harness.Number(kind*150+i%150), []int{8, 50}[i%2]))
		}
		s.Rate = size(10, 40)
		callers = append(callers, a.StartCall(s))
	}
	for _, caller := range callers {
		caller.Wait()
	}
}

func TestNothingIsLeftAfterManyCalls(t *testing.T) {
	t.Parallel()
	a := harness.StartAgent(t, harness.Options{
		Trunk: harness.StartCarrier(t, harness.Scenario{Name: "carrier-busy"}).Trunk, CAD: harness.StartCAD(t),
		// Each of the 600 fictional numbers stands for many callers.
		Config: "per_number: {follow_ups: 1000, dispatches: 1000}",
		Env:    []string{"GOGC=25"}, // keeps the heap near what is live
	})
	t.Cleanup(func() {
		if t.Failed() {
			_, open := a.Get("/api/v1/cases?state=open&limit=2", harness.Token)
			t.Logf("%v callbacks were not placed; %v cases are open, such as %s",
				a.Metric(`callagent_callbacks_total{result="not_placed"}`), a.Metric("callagent_cases_open"), open)
		}
	})
	rest := func() {
		// About one cancel in a thousand is answered before sipp sends it, and sipp then leaves that line open and silent.
		harness.Wait(t, "every case to close, or go to a supervisor", func() bool {
			left := a.Metric(`callagent_tasks_waiting{task="notify_supervisor"}`)
			return a.Metric("callagent_cases_open")+a.Metric("callagent_calls_active") == left && left <= float64(size(2, 30))
		})
		a.WaitDelivered()
	}
	t.Logf("at the start: %v", measure(a))
	// What has a fixed size fills first. In the soak that includes the 5,000 incidents kept for a CAD that
	// subscribes, and only every other call has one.
	place(a, size(20, 10_400))
	rest()
	rested := time.Now()
	harness.Wait(t, "SIP to let go of those calls", func() bool { return !harness.Soaking() || time.Since(rested) > 35*time.Second })
	before, calls := measure(a), size(200, 20_000)
	place(a, calls)
	rest()

	// The database and CAD keep a few connections. A call's identifiers are kept for minutes and, unless
	// the soak waits them out, its SIP messages for 32 s.
	most := usage{before.goroutines + 20, before.descriptors + 15, before.heapMiB + 3 + float64(calls*size(50<<10, 400))/(1<<20)}
	var after usage
	defer func() { t.Logf("%d calls\nbefore: %v\nafter:  %v", calls, before, after) }()
	harness.Wait(t, "no more than "+most.String(), func() bool {
		after = measure(a)
		return after.goroutines <= most.goroutines && after.descriptors <= most.descriptors && after.heapMiB <= most.heapMiB
	})
	if rung := a.Metric(`callagent_callbacks_total{result="busy"}`); rung < float64(calls)/2 {
		t.Errorf("only %v callbacks were placed", rung)
	}
}
