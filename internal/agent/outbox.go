package agent

import (
	"fmt"
	"sync"
	"time"

	"github.com/callagent/callagent/internal/cad"
	"github.com/callagent/callagent/internal/store"
	"github.com/callagent/callagent/policy"
)

// This file follows what CAD has yet to take, and puts an incident that is late in front of a person.

const (
	cadPatience = 10 * time.Second
	// firstTry is what a delivery that another run has left is given, however old it is.
	firstTry      = 2 * time.Second
	outboxLookGap = 250 * time.Millisecond
)

// outbox is safe for concurrent use.
type outbox struct {
	mu    sync.Mutex
	debts map[string]*debt // by case
}

// debt is what one case owes CAD.
type debt struct {
	hold  *store.Hold
	due   map[int]time.Time // by version
	taken *store.Write      // of the last receipt; until then the store still lists the case as owing
	gist  string            // of the incident
	told  string            // the gist when a person was last told. Further notes alone do not tell them again.
}

func (r *runner) sendToCAD(d cad.Delivery) {
	box, o := &r.agent.outbox, &r.file.Outcome
	box.mu.Lock()
	owed := box.debts[r.id]
	if owed == nil || owed.hold != r.hold && owed.hold.Lost() {
		owed = &debt{due: map[int]time.Time{}}
		box.debts[r.id] = owed
	}
	owed.hold, owed.gist = r.hold, fmt.Sprint(o.Dispatch, o.Type, o.Modifiers, o.Units, o.LocationSource)
	owed.due[d.Version] = time.Now().Add(max(firstTry, cadPatience-time.Since(d.Queued)))
	box.mu.Unlock()
	d.Stale = r.hold.Lost
	r.agent.CAD.Send(d)
}

// CADTook takes a delivery out of the outbox.
func (a *Agent) CADTook(d cad.Delivery) {
	receipt := a.Store.Delivered(d, time.Now())
	a.outbox.mu.Lock()
	owed := a.outbox.debts[d.CaseID]
	if owed != nil {
		delete(owed.due, d.Version)
		owed.taken = receipt
	}
	a.outbox.mu.Unlock()
	a.postTo(d.CaseID, (*runner).noticeCADCaughtUp)
}

// has reports whether this node is sending for a case, or has only just finished.
func (b *outbox) has(id string) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	owed := b.debts[id]
	return owed != nil && !owed.hold.Lost()
}

func (b *outbox) owes(id string) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.debts[id] != nil && len(b.debts[id].due) > 0
}

// late forgets what has been settled, and returns the cases of which a person must now be told.
func (b *outbox) late(now time.Time) (ids []string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for id, owed := range b.debts {
		if owed.hold.Lost() || len(owed.due) == 0 && owed.taken.Finished() {
			delete(b.debts, id)
			continue
		}
		for _, due := range owed.due {
			if owed.told != owed.gist && now.After(due) {
				owed.told, ids = owed.gist, append(ids, id)
			}
		}
	}
	return ids
}

// chaseCAD needs no store, since a case keeps its goroutine for as long as it owes CAD anything.
func (a *Agent) chaseCAD() {
	for _, id := range a.outbox.late(time.Now()) {
		a.postTo(id, func(r *runner) {
			if a.outbox.owes(id) && !r.file.State.HasOpenTask(policy.RelayIncident) {
				r.happen(policy.Event{Kind: policy.CADLate})
			}
		})
	}
}

func (r *runner) noticeCADCaughtUp() {
	if r.file.State.HasOpenTask(policy.RelayIncident) && r.agent.CAD != nil && !r.agent.outbox.owes(r.id) && !r.file.State.Shadow() {
		r.happen(policy.Event{Kind: policy.CADCaughtUp})
	}
}
