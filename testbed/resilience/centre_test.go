//go:build testbed

package resilience

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/callagent/callagent/testbed/harness"
)

const (
	answeredCalls = `callagent_calls_total{result="answered"}`
	storeFailing  = "callagent_store_failing"
	// settleTime is spent only by a test that fails.
	settleTime = 75 * time.Second
)

// centre is all that stands around the agents, and keeps its own records.
type centre struct {
	t       *testing.T
	carrier *harness.SIPp
	cad     *harness.CAD
	callers []*harness.SIPp
	others  []call // not placed by sipp
	precise map[string]bool
}

// newCentre has a carrier at which each callback rings for a while and is then busy.
func newCentre(t *testing.T, transport harness.Transport, ring time.Duration) *centre {
	t.Helper()
	carrier := harness.StartCarrier(t, harness.Scenario{Name: "carrier-rings-busy", Transport: transport, Hold: ring})
	return &centre{t: t, carrier: carrier, cad: harness.StartCAD(t), precise: map[string]bool{}}
}

// mobiles returns sipp's rows for n new callers. The valleycom pack sends units to three in four.
func (c *centre) mobiles(n int) (rows []string) {
	for range n {
		i := len(c.precise)
		uncertaintyM := []int{8, 8, 8, 50}[i%4]
		c.precise[harness.Number(i)] = uncertaintyM <= 10
		rows = append(rows, fmt.Sprintf("%s;47.38093;-122.23484;%d", harness.Number(i), uncertaintyM))
	}
	return rows
}

// load starts callers over UDP, with numbers for 1,000 s.
func (c *centre) load(to, scenario string, rate int, hold time.Duration) {
	c.t.Helper()
	c.callers = append(c.callers, harness.StartLoad(c.t, to, harness.Scenario{Name: scenario, Callers: c.mobiles(1000 * rate), Rate: rate, Hold: hold}))
}

// ordinaryLoad is callers who hang up at once, and callers who stay for a while.
func (c *centre) ordinaryLoad(to string) {
	c.t.Helper()
	c.load(to, "hangup", size(1, 3), 0)
	c.load(to, "hangup", 1, 3*time.Second)
}

// awaitAnswers returns once an agent has answered n more calls.
func awaitAnswers(a *harness.Agent, n int) {
	for want := a.Metric(answeredCalls) + float64(n); n > 0; n -= 10 { // in steps, so that a long wait is not taken for a stuck one
		a.WaitMetric(answeredCalls, want-float64(max(n-10, 0)))
	}
}

func awaitStore(a *harness.Agent) { a.WaitMetricIs(storeFailing, 0) }

var (
	numberIn = regexp.MustCompile(`\+\d{11}`)
	caseIn   = regexp.MustCompile(`case (\w{20})`)
)

func (c *centre) calls() []call {
	calls := slices.Clone(c.others)
	for _, caller := range c.callers {
		got := map[string]bool{}
		for _, response := range caller.Received("SIP/2.0 ") {
			if strings.HasSuffix(response.Header("CSeq"), "INVITE") {
				got[strings.Fields(response.Text)[1]+response.Header("Call-ID")] = true
			}
		}
		for _, invite := range caller.Sent("INVITE") {
			id, number := invite.Header("Call-ID"), numberIn.FindString(invite.Header("From"))
			calls = append(calls, call{id: id, number: number, precise: c.precise[number], answered: got["200"+id], cancelled: got["487"+id]})
		}
	}
	return calls
}

// awaitCallsSoFar returns once every call that has been placed by now is answered.
func (c *centre) awaitCallsSoFar() {
	c.t.Helper()
	placed := map[string]bool{}
	for _, each := range c.calls() {
		placed[each.id] = true
	}
	harness.Wait(c.t, "the calls so far to be answered", func() bool {
		return !slices.ContainsFunc(c.calls(), func(each call) bool { return placed[each.id] && !each.answered })
	})
}

func (c *centre) rings() map[string]int {
	rings := map[string]int{}
	for _, invite := range c.carrier.Received("INVITE") {
		rings[invite.Dialled()]++
	}
	return rings
}

// reconcile waits until the work is done, prints the counts, and fails the test for whatever is lost or doubled.
func (c *centre) reconcile(a *harness.Agent, redos int) *balance {
	c.t.Helper()
	var b *balance
	l := ledger{calls: c.calls(), redos: redos}
	for tick, deadline := time.Tick(500*time.Millisecond), time.Now().Add(settleTime); ; <-tick {
		l.cases = a.AllCases() // first, so that what a settled case has done is in the other records
		l.rings, l.posts = c.rings(), c.cad.Posts()
		if b = l.reconcile(); len(b.lost) == 0 || time.Now().After(deadline) {
			break
		}
	}
	c.t.Log(b)
	faults := slices.Concat(b.lost, b.doubled)
	for i, fault := range faults[:min(len(faults), 20)] {
		c.t.Error(fault)
		for _, match := range caseIn.FindAllStringSubmatch(fault, -1) {
			if i < 3 && slices.ContainsFunc(l.cases, func(found harness.Case) bool { return found.ID == match[1] }) {
				c.t.Log(story(a.Case(match[1])))
			}
		}
	}
	if b.answered == 0 || b.incidents == 0 {
		c.t.Error("the run proves nothing")
	}
	return b
}

// wantNoFailedCall ends the load, and reconciles a run in which nothing may be interrupted.
func (c *centre) wantNoFailedCall(a *harness.Agent) *balance {
	c.t.Helper()
	if !harness.Finish(c.callers...) {
		c.t.Error("sipp reports a failed call")
	}
	b := c.reconcile(a, 0)
	c.wantAllAnswered(b)
	return b
}

func (c *centre) wantAllAnswered(b *balance) {
	c.t.Helper()
	if b.answered != b.calls {
		c.t.Errorf("%d calls were not answered", b.calls-b.answered)
	}
}

func story(c harness.Case) string {
	lines := []string{"case " + c.ID}
	for _, item := range c.Timeline {
		lines = append(lines, fmt.Sprintf("%s %s: %.120s", item.At.Format("15:04:05.000"), item.Kind, item.Text))
	}
	return strings.Join(lines, "\n")
}
