package agent

import (
	"context"
	"hash/maphash"
	"sync"
	"time"

	"github.com/callagent/callagent/internal/calldata"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/store"
	"github.com/callagent/callagent/internal/testcall"
	"github.com/callagent/callagent/policy"
	"github.com/callagent/callagent/sip"
)

// This file takes the calls that the router reports as abandoned (i3 section 4.2.2.9). One seen both ways is one case.

const (
	// cancelTime is how long a reported call's INVITE is given for its CANCEL.
	cancelTime = time.Second
	recentTime = 5 * time.Minute
	reportTurn = 1500 * time.Millisecond
)

// Abandoned runs the procedure for a caller who hung up before their INVITE reached anyone.
func (a *Agent) Abandoned(invite *sip.Message, cancelled time.Time) {
	if testcall.Is(invite) || a.roomWithoutCall() != nil {
		return
	}
	data := a.readCall(invite)
	earlier := a.stored(&data)
	// The router tells every node. They take turns, so that each finds the case of the one before.
	if turn := a.Peers.Turn(); earlier == "" && turn > 0 {
		time.AfterFunc(time.Duration(turn)*reportTurn, func() { a.confine(func() { a.takeReport(invite, cancelled, data, a.stored(&data)) }) })
		return
	}
	a.takeReport(invite, cancelled, data, earlier)
}

func (a *Agent) takeReport(invite *sip.Message, cancelled time.Time, data casefile.Call, earlier string) {
	current, id := a.procedure.Load(), newCaseID(time.Now())
	if earlier == "" {
		earlier = a.recent.claim(&data, sighting{caseID: id, reported: true}).caseID
	}
	if earlier != "" {
		a.tellCase(earlier, func(r *runner) { r.seenAgain(data.Call) })
		return
	}
	when := ""
	if !cancelled.IsZero() {
		when = cancelled.Local().Format(" at 15:04:05 MST on 2 January")
	}
	err := a.start(casefile.New(id, current.pack), data.Number.E164(), current.clips, func(r *runner) {
		r.arrive(invite, data, endedAlready())
		r.note("The router reports that the caller hung up" + when + ", before the call reached anyone.")
		a.Metrics.Calls.WithLabelValues("reported").Inc()
		r.placeAmongOthers()
		r.happen(policy.Event{Kind: policy.HungUp})
	})
	if err != nil {
		a.Log.Error("an abandoned call was reported, and could not be taken", "cause", err)
	}
}

// seenAgain takes what a call's second copy has and its first had not. The router may have added to either.
func (r *runner) seenAgain(second calldata.Call) {
	first := r.file.Call.Call
	r.identify(first.FilledFrom(second))
	r.updateLocation(second.Location, time.Time{})
	if now := r.file.Call; len(now.LocationURIs) > len(first.LocationURIs) || len(now.DataURIs) > len(first.DataURIs) {
		r.lookUpAgain()
	}
}

// stored finds the newest case of a call, which another run or node may have seen: a router repeats its reports to a new subscriber.
func (a *Agent) stored(data *casefile.Call) (caseID string) { return a.storedWithin(readTime/4, data) }

func (a *Agent) storedWithin(limit time.Duration, data *casefile.Call) (caseID string) {
	ctx, cancel := context.WithTimeout(a.ctx, limit)
	defer cancel()
	// If the store cannot say, a second case is better than none.
	cases, _ := a.Store.Cases(ctx, store.Query{Number: data.Number.E164(), Since: time.Now().Add(-earlierWindow), Limit: earlierLimit})
	for _, c := range cases {
		if c.Number == data.Number.E164() && (c.SIPCallID != "" && c.SIPCallID == data.SIPCallID || c.CallID != "" && c.CallID == data.CallID) {
			return c.ID
		}
	}
	return ""
}

// confirmsReport reports whether a call that already has a case as abandoned has really ended. If not, someone is on it.
func (a *Agent) confirmsReport(call *sip.Call, data calldata.Call, caseID string) bool {
	select {
	case <-call.Done():
		a.tellCase(caseID, func(r *runner) {
			r.note("The call's own INVITE arrived too, and was cancelled.")
			r.seenAgain(data)
		})
		return true
	case <-time.After(cancelTime):
		return false
	}
}

// sighting is how a call first came to us.
type sighting struct {
	caseID   string
	reported bool
}

// recentCalls remembers calls by their identifiers for 5 to 10 minutes.
type recentCalls struct {
	mu           sync.Mutex
	newer, older map[uint64]sighting
}

// age runs on a timer, so that a flood is forgotten even if no call follows it.
func (c *recentCalls) age() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.newer, c.older = nil, c.newer; len(c.older) > 0 {
		c.newer = map[uint64]sighting{}
		time.AfterFunc(recentTime, c.age)
	}
}

// claim returns the earlier sighting of a call. If there is none, it returns the zero value and keeps this one.
func (c *recentCalls) claim(data *casefile.Call, now sighting) sighting {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.newer == nil {
		c.newer = map[uint64]sighting{}
		time.AfterFunc(recentTime, c.age)
	}
	var keys []uint64
	for _, id := range []string{data.CallID, data.SIPCallID} {
		if id != "" {
			keys = append(keys, maphash.String(seed, data.Number.E164()+" "+id)) // an identifier can be as long as a message
		}
	}
	for _, key := range keys {
		for _, calls := range []map[uint64]sighting{c.newer, c.older} {
			if earlier, seen := calls[key]; seen {
				return earlier
			}
		}
	}
	for _, key := range keys {
		c.newer[key] = now
	}
	return sighting{}
}
