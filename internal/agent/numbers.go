package agent

import (
	"errors"
	"fmt"
	"hash/maphash"
	"sync"
	"time"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/phone"
	"github.com/callagent/callagent/policy"
)

// This file counts what each number has lately had from this node, so that the procedure can be told when it is enough.

const (
	// manyPhones multiplies the allowance of a business or VoIP number.
	manyPhones = 5
	// A number is rung at most ringsEach times for each follow-up that it is allowed, or leastRings: what one case may use.
	ringsEach  = 3
	leastRings = 20
	// maxNumbers bounds the memory. A number that finds no room is followed up in full.
	maxNumbers = 200_000
)

var errRungEnough = errors.New("the number has been rung as often as per_number allows")

type numbers struct {
	limits config.PerNumber

	mu      sync.Mutex
	tallies map[string]*tally
}

// tally lasts for limits.Within from a number's first call.
type tally struct {
	followed          map[string]bool // the cases that were not held back, less those in which a person reached the caller
	places            map[uint64]bool // where a number with many phones has called from
	dispatches, rings int
	reported          string // the case that told a supervisor
}

func allowance(limits config.PerNumber, line policy.Line) int {
	if line == policy.Business || line == policy.VoIP {
		return manyPhones * limits.FollowUps
	}
	return limits.FollowUps
}

// tally needs n.mu held.
func (n *numbers) tally(number string) *tally {
	t := n.tallies[number]
	if t != nil {
		return t
	}
	t = &tally{followed: map[string]bool{}}
	if len(n.tallies) < maxNumbers {
		n.tallies[number] = t
		time.AfterFunc(n.limits.Within, func() {
			n.mu.Lock()
			defer n.mu.Unlock()
			delete(n.tallies, number)
		})
	}
	return t
}

// arrive counts a new case, and says whether its number has had enough.
func (n *numbers) arrive(number, caseID string, line policy.Line, place string) (repeat policy.Repeat) {
	n.mu.Lock()
	defer n.mu.Unlock()
	t, allowed := n.tally(number), allowance(n.limits, line)
	switch {
	case allowed > n.limits.FollowUps && t.isNewPlace(place, allowed):
	case t.dispatches >= n.limits.Dispatches:
		repeat.Why = fmt.Sprintf("%d of its recent cases have had units", t.dispatches)
	case len(t.followed) >= allowed:
		repeat.Why = fmt.Sprintf("%d of its recent cases have been left to the procedure and reached no call taker", len(t.followed))
	}
	if repeat.Why == "" {
		t.followed[caseID] = true
	} else if repeat.Reported = t.reported; t.reported == "" {
		t.reported = caseID
	}
	return repeat
}

var seed = maphash.MakeSeed()

// isNewPlace lets a phone at another address be heard, whatever the others on its trunk have done.
func (t *tally) isNewPlace(place string, most int) bool {
	key := maphash.String(seed, place)
	if place == "" || t.places[key] || len(t.places) >= most {
		return false
	}
	if t.places == nil {
		t.places = map[uint64]bool{}
	}
	t.places[key] = true
	return true
}

func (n *numbers) update(number string, change func(*tally)) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if t := n.tallies[number]; t != nil {
		change(t)
	}
}

// mayRing counts a callback. It bounds those to a number whose every call has a sound on it.
func (n *numbers) mayRing(number string, line policy.Line) bool {
	may := true
	n.update(number, func(t *tally) {
		t.rings++
		may = t.rings <= max(ringsEach*allowance(n.limits, line), leastRings)
	})
	return may
}

// oneCaller returns the number if it stands for one subscriber. A routing number, or that of a phone without service, is anybody's.
func (a *Agent) oneCaller(number phone.Number) string {
	if err := a.guard.Check(number); err == nil || errors.Is(err, phone.ErrForeign) || errors.Is(err, phone.ErrPremium) {
		return number.E164()
	}
	return ""
}

// repeatOf counts a call that has just arrived.
func (r *runner) repeatOf(data *casefile.Call) policy.Repeat {
	number, place := r.agent.oneCaller(data.Number), ""
	if number == "" {
		return policy.Repeat{}
	}
	if data.Location != nil {
		place = data.Location.String()
	}
	repeat := r.agent.numbers.arrive(number, r.id, policy.Line(data.Line), place)
	if repeat.Why != "" {
		r.agent.reached(limitNumberFollowUps)
	}
	return repeat
}

// tallyEntry counts what an entry adds to its number's tally.
func (r *runner) tallyEntry(event policy.Event, before *policy.Outcome) {
	if r.file.Outcome.Dispatch && !before.Dispatch {
		r.agent.numbers.update(r.number, func(t *tally) { t.dispatches++ })
	}
	// Someone who often calls and speaks has used up nothing, on the day that they cannot.
	if event.Kind == policy.Accepted && r.file.State.Heard() != policy.Silence && r.file.State.Heard() != policy.Benign {
		r.agent.numbers.update(r.number, func(t *tally) { delete(t.followed, r.id) })
	}
}
