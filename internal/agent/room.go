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

func (c *callsUp) add(number string, change int) int {
	if number == "" {
		return 0
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.byNumber == nil {
		c.byNumber = map[string]int{}
	}
	if c.byNumber[number] += change; c.byNumber[number] == 0 {
		delete(c.byNumber, number)
	}
	return c.byNumber[number]
}

// admit reports whether there is room for a call, which a.calls counts already. Call leave when it ends, either way.
func (a *Agent) admit(from phone.Number, ended bool) (leave func(), room bool) {
	number := a.oneCaller(from)
	ownCalls := a.callsUp.add(number, +1) - 1
	leave = func() { a.callsUp.add(number, -1) }
	cases, ownCases := a.caseCount(number)
	switch {
	case cases >= a.Config.Limits.Cases:
		a.reached(limitCases)
	case !ended && hogs(ownCalls, int(a.calls.Load())-1, a.Config.MaxCalls), hogs(ownCases, cases, a.Config.Limits.Cases):
		a.reached(limitNumberShare)
	default:
		room = true
	}
	return leave, room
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
