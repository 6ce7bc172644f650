package agent

import (
	"errors"
	"slices"
	"sync"

	"github.com/callagent/callagent/internal/phone"
)

// This file shares out max_calls and max_cases. The last quarter of each is kept for callers who are not the flood.

// The values of the label in callagent_limits_reached_total.
const (
	limitNumberFollowUps = "number_follow_ups"
	limitNumberCallbacks = "number_callbacks"
	limitNumberShare     = "number_share"
	limitCases           = "cases"
	limitCaseEntries     = "case_entries"
)

var errTooManyCases = errors.New("too many cases are open")

func (a *Agent) reached(limit string) { a.Metrics.Limits.WithLabelValues(limit).Inc() }

func inLastQuarter(used, limit int) bool { return used >= limit-limit/4 }

// hogs reports whether a number that holds own, of the used places, must leave the rest to others.
func hogs(own, used, limit int) bool { return inLastQuarter(used, limit) && own >= max(limit/10, 2) }

// callsUp counts each number's calls.
type callsUp struct {
	mu       sync.Mutex
	byNumber map[string]int
}

// add needs c.mu.
func (c *callsUp) add(number string, change int) {
	if number == "" {
		return
	}
	if c.byNumber == nil {
		c.byNumber = map[string]int{}
	}
	if c.byNumber[number] += change; c.byNumber[number] == 0 {
		delete(c.byNumber, number)
	}
}

// admit counts a call in until leave, which is nil if there is no room. Calls on their way to being refused
// are never counted, or a flood of them would fill the places that are kept from it.
func (a *Agent) admit(from phone.Number, ended bool) (leave func()) {
	number, up := a.oneCaller(from), &a.callsUp
	cases, ownCases := a.caseCount(number)
	up.mu.Lock()
	defer up.mu.Unlock()
	switch calls := int(a.calls.Load()); {
	case !ended && calls >= a.Config.MaxCalls:
		return nil
	case cases >= a.Config.Limits.Cases:
		a.reached(limitCases)
		return nil
	case !ended && hogs(up.byNumber[number], calls, a.Config.MaxCalls), hogs(ownCases, cases, a.Config.Limits.Cases):
		a.reached(limitNumberShare)
		return nil
	}
	a.calls.Add(1)
	up.add(number, +1)
	return func() {
		up.mu.Lock()
		defer up.mu.Unlock()
		a.calls.Add(-1)
		up.add(number, -1)
	}
}

func (a *Agent) hasRoom() bool {
	cases, _ := a.caseCount("")
	return a.calls.Load() < int64(a.Config.MaxCalls) && cases < a.Config.Limits.Cases
}

// roomWithoutCall is for a case that a text or a report would open. Those stop first, so that calls are still answered.
func (a *Agent) roomWithoutCall() error {
	if cases, _ := a.caseCount(""); inLastQuarter(cases, a.Config.Limits.Cases) {
		a.reached(limitCases)
		return errTooManyCases
	}
	return nil
}

func (a *Agent) caseCount(number string) (all, own int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return len(a.cases), len(a.byNumber[number])
}

// latest bounds the work for one call of a number that has very many cases open.
func latest(cases []*runner) []*runner { return cases[max(len(cases)-earlierLimit, 0):] }

// bothEnds adds the first cases, which in a flood are the ones that were not held back.
func bothEnds(cases []*runner) []*runner {
	if len(cases) <= 2*earlierLimit {
		return cases
	}
	return slices.Concat(cases[:earlierLimit], latest(cases))
}
