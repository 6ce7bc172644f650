//go:build testbed

package resilience

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/callagent/callagent/testbed/harness"
)

// call is a 911 call as its caller saw it. Each has a number of its own.
type call struct {
	id, number string
	precise    bool // enough for the pack to send units when the callback fails
	answered   bool
	cancelled  bool // and the agent confirmed it
}

// ledger holds four records of one run, each kept by a different party.
type ledger struct {
	calls []call
	rings map[string]int // by number
	posts []harness.Post
	cases []harness.Case
	redos int // callbacks that a number may get beyond the pack's one
}

// balance is what a ledger comes to.
type balance struct {
	calls, answered, cancelled, cases, callbacks, redone, told, incidents, repeats int

	lost, doubled []string
}

func (b *balance) String() string {
	return fmt.Sprintf("calls=%d answered=%d cancelled=%d cases=%d callbacks=%d rung_twice=%d person_told_instead=%d incidents=%d key_repeats=%d lost=%d doubled=%d",
		b.calls, b.answered, b.cancelled, b.cases, b.callbacks, b.redone, b.told, b.incidents, b.repeats, len(b.lost), len(b.doubled))
}

func (b *balance) lose(format string, args ...any) {
	b.lost = append(b.lost, fmt.Sprintf(format, args...))
}

func (b *balance) double(format string, args ...any) {
	b.doubled = append(b.doubled, fmt.Sprintf(format, args...))
}

func (l *ledger) reconcile() *balance {
	b := &balance{calls: len(l.calls), cases: len(l.cases)}
	dispatched := b.readPosts(l.posts)
	byCall, known := map[string][]harness.Case{}, map[string]bool{}
	for _, c := range l.cases {
		byCall[c.SIPCallID], known[c.ID] = append(byCall[c.SIPCallID], c), true
		if busy(c) {
			b.lose("case %s is left busy", c.ID)
		}
		if c.Outcome.Dispatch && !dispatched[c.ID] {
			b.lose("the dispatch of case %s has not reached CAD", c.ID)
		}
	}
	for id := range dispatched {
		if !known[id] {
			b.lose("CAD has an incident of case %s, which is not in the journal", id)
		}
	}
	for number, rings := range l.rings {
		if b.callbacks += rings; rings > 1+l.redos {
			b.double("%s was rung %d times", number, rings)
		} else if rings > 1 {
			b.redone++
		}
	}
	for _, c := range l.calls {
		b.follow(c, byCall[c.id], l.rings[c.number], dispatched)
	}
	return b
}

// follow checks one call. It has several cases if its INVITE reached several runs or nodes.
func (b *balance) follow(c call, cases []harness.Case, rings int, dispatched map[string]bool) {
	if c.answered {
		b.answered++
	} else if c.cancelled {
		b.cancelled++
	}
	if len(cases) == 0 {
		if c.answered || c.cancelled {
			b.lose("the call from %s has no case (answered: %v)", c.number, c.answered)
		}
		return
	}
	incidents, told := 0, false
	for _, found := range cases {
		if told = told || hasOpenTask(found, "notify_supervisor"); dispatched[found.ID] {
			incidents++
		}
	}
	if rings == 0 && told {
		b.told++
	} else if rings == 0 {
		b.lose("%s was not called back, and nobody was told: case %s", c.number, cases[0].ID)
	}
	if incidents == 0 && c.precise {
		b.lose("no units were sent to %s: case %s", c.number, cases[0].ID)
	} else if incidents > 1 {
		b.double("the call from %s was dispatched %d times: case %s and case %s", c.number, incidents, cases[0].ID, cases[1].ID)
	}
}

// readPosts reads as a CAD does, which drops a key that it has taken. It returns, by case, whether units were asked for.
func (b *balance) readPosts(posts []harness.Post) (dispatched map[string]bool) {
	dispatched = map[string]bool{}
	bodies, taken, latest := map[string]string{}, map[string]bool{}, map[string]int{}
	for _, post := range posts {
		key, id := post.Header.Get("Idempotency-Key"), post.EIDO.Incident.CaseID
		if body, seen := bodies[key]; seen && body != post.Body {
			b.double("the key %s came with two bodies", key)
		}
		if bodies[key] = post.Body; !post.Taken {
			continue
		}
		if taken[key] {
			b.repeats++
			continue
		}
		version, _ := strconv.Atoi(strings.TrimPrefix(key, id+"-")) // 0 is out of order
		if version <= latest[id] {
			b.lose("version %d of case %s came after version %d", version, id, latest[id])
		}
		taken[key], latest[id], dispatched[id] = true, version, dispatched[id] || post.EIDO.Dispatch()
	}
	b.incidents = len(dispatched)
	return dispatched
}

// busy reports whether an open case waits for anything but a person. Once CAD works, relay_incident must be withdrawn.
func busy(c harness.Case) bool {
	return !harness.Closed(c) && (c.WaitingFor != "" || !hasOpenTask(c, "") || hasOpenTask(c, "relay_incident"))
}

// hasOpenTask takes an empty name for any.
func hasOpenTask(c harness.Case, name string) bool {
	return slices.ContainsFunc(c.Tasks, func(t struct{ Task, State string }) bool {
		return t.State == "open" && (name == "" || t.Task == name)
	})
}
