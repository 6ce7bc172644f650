//go:build testbed

package floods

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/callagent/callagent/testbed/harness"
)

func TestOneNumberCallingAgainAndAgain(t *testing.T) {
	calls := size(60, 1000)
	for name, s := range map[string]harness.Scenario{
		"in a row": {Name: "hangup", Rate: 20},
		"at once":  {Name: "hangup", Rate: 1000, Hold: time.Duration(size(2, 10)) * time.Second, Transport: harness.TCP},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			a := startCentre(t, "")
			s.Callers = slices.Repeat([]string{mobile(flooder, 8)}, calls)
			flood := a.StartCall(s)
			a.WaitMetric(limit("number_follow_ups"), 1)
			ordinaryCall(a)
			flood.Wait() // it fails unless every call was answered

			// Those that gave way to a later call go on 30 s afterwards, which only the soak waits for.
			harness.Wait(t, "the cases to close", func() bool { return a.Metric("callagent_cases_open") <= float64(size(11, 1)) })
			var callbacks, dispatches, tasks, noted float64
			for _, c := range a.Cases() {
				if c.Number != flooder {
					continue
				}
				callbacks, tasks = callbacks+float64(c.Outcome.Callbacks), tasks+float64(len(c.Outcome.Tasks))
				if c.Outcome.Dispatch {
					dispatches++
				}
				if slices.Contains(c.Outcome.Clauses, "safety 6") && !c.Outcome.Incident {
					noted++
				}
			}
			t.Logf("%d calls: %v callbacks, %v dispatches, %v tasks", calls, callbacks, dispatches, tasks)
			atMost(t, "callbacks", callbacks, 10)
			atMost(t, "dispatches", dispatches, 10)
			if tasks != 1 || noted < float64(calls-11) {
				t.Errorf("%v tasks, and %v calls noted with their clause", tasks, noted)
			}

			p := newPeer(t, a, "tcp")
			id := p.send(invite)
			harness.Wait(t, "the answer", func() bool { return p.got("200") > 0 })
			p.send(request{method: "INFO", from: flooder, id: id, seq: 1, kind: "application/dtmf-relay", body: "Signal=1\r\n"})
			a.WaitCase(flooder, harness.Offered)
		})
	}
}

func TestOneNumberCannotFillTheAgent(t *testing.T) {
	t.Parallel()
	a := startCentre(t, "max_calls: 20")
	p := newPeer(t, a, "tcp")
	for range 100 {
		p.send(invite)
	}
	harness.Wait(t, "the calls beyond its share to be sent back", func() bool { return p.got("503") >= 85 })
	a.WaitMetric(`callagent_calls_total{result="answered"}`, 2)
	ordinaryCall(a)
}

func TestOneNumberCannotFillAJournal(t *testing.T) {
	t.Parallel()
	a := startCentre(t, "")
	p, keys := newPeer(t, a, "tcp"), size(800, 100_000)
	id := p.send(invite)
	harness.Wait(t, "the answer", func() bool { return p.got("200") > 0 })
	seq := int64(0)
	harness.Wait(t, "the keys to be paced", func() bool {
		for range keys {
			seq++
			p.send(request{method: "INFO", from: flooder, id: id, seq: seq, kind: "application/dtmf-relay", body: "Signal=1\r\n"})
		}
		return slices.ContainsFunc(a.WaitCase(flooder, harness.Offered).Items("noted"), func(item harness.Item) bool {
			return item.Text == "So many keys and taps have come that from now on only the latest is written, every 10 s."
		})
	})
	ordinaryCall(a)
	atMost(t, "keys in the journal", float64(len(a.WaitCase(flooder, harness.Offered).Items("replied"))), 520)
}

func TestOneNumberTextingIsOneCase(t *testing.T) {
	t.Parallel()
	a := startCentre(t, "")
	p, texts := newPeer(t, a, "tcp"), size(50, 1000)
	for i := range texts {
		p.send(request{method: "MESSAGE", from: flooder, kind: "text/plain", body: fmt.Sprint("help ", i)})
	}
	ordinaryCall(a)
	harness.Wait(t, "every text to be taken", func() bool { return p.got("200") == texts })
	if c := a.WaitCase(flooder, harness.Offered); len(c.Transcript) != texts || len(a.Cases()) != 2 {
		t.Errorf("%d texts in the case, of %d cases", len(c.Transcript), len(a.Cases()))
	}
}

func TestTextsLeaveRoomForCalls(t *testing.T) {
	t.Parallel()
	a := startCentre(t, "max_cases: 20")
	p := newPeer(t, a, "tcp")
	for i := range 30 {
		p.send(request{method: "MESSAGE", from: harness.Number(i), kind: "text/plain", body: "help"})
		harness.Wait(t, "the response", func() bool { return p.got("200")+p.got("500") > i })
	}
	if taken, counted := p.got("200"), a.Metric(limit("cases")); taken != 15 || counted != 15 {
		t.Errorf("%d texts opened a case, and %v refusals were counted", taken, counted)
	}
	ordinaryCall(a)
}
