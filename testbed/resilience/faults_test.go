//go:build testbed

package resilience

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/callagent/callagent/testbed/harness"
)

func dispatchPost(caseID, version, body string) harness.Post {
	p := harness.Post{Header: http.Header{"Idempotency-Key": {caseID + "-" + version}}, Body: body, Taken: true}
	p.EIDO.Incident.CaseID, p.EIDO.Incident.Status = caseID, []string{"DISPATCH"}
	return p
}

func TestTheReconciliationFindsEachFault(t *testing.T) {
	t.Parallel()
	number := harness.Number(0)
	for want, spoil := range map[string]func(*ledger){
		"":                         func(*ledger) {},
		"no case (answered: true":  func(l *ledger) { l.cases, l.posts = nil, nil },
		"no case (answered: false": func(l *ledger) { l.cases, l.posts, l.calls[0] = nil, nil, call{cancelled: true} },
		"nobody was told":          func(l *ledger) { l.rings = nil },
		"rung 3 times":             func(l *ledger) { l.rings[number] = 3 },
		"rung 2 times":             func(l *ledger) { l.redos = 0 },
		"has not reached CAD":      func(l *ledger) { l.posts[0].Taken, l.posts[1].Taken = false, false },
		"no units were sent":       func(l *ledger) { l.posts, l.cases[0].Outcome.Dispatch = nil, false },
		"not in the journal":       func(l *ledger) { l.posts[1] = dispatchPost("b", "1", "x") },
		"two bodies":               func(l *ledger) { l.posts[1].Body = "y" },
		"came after version 2":     func(l *ledger) { l.posts[0] = dispatchPost("a", "2", "y") },
		"left busy":                func(l *ledger) { l.cases[0].State = "open" },
		"dispatched 2 times": func(l *ledger) {
			l.cases, l.posts[1] = append(l.cases, harness.Case{ID: "b", SIPCallID: "1", State: "closed"}), dispatchPost("b", "1", "x")
		},
	} {
		l := ledger{
			calls: []call{{id: "1", number: number, precise: true, answered: true}},
			rings: map[string]int{number: 2}, redos: 1,
			posts: []harness.Post{dispatchPost("a", "1", "x"), dispatchPost("a", "1", "x")},
			cases: []harness.Case{{ID: "a", SIPCallID: "1", State: "closed", Outcome: harness.Outcome{Dispatch: true}}},
		}
		spoil(&l)
		b := l.reconcile()
		if found := strings.Join(slices.Concat(b.lost, b.doubled), "; "); !strings.Contains(found, want) || want == "" && found != "" {
			t.Errorf("got %q, want %q", found, want)
		}
	}
}
