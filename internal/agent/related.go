package agent

import (
	"context"
	"slices"
	"time"

	"github.com/callagent/callagent/internal/store"
	"github.com/callagent/callagent/policy"
)

// This file relates the cases of one number to each other.

const (
	earlierWindow   = 24 * time.Hour
	earlierLimit    = 50
	earlierDeadline = 100 * time.Millisecond
	// dispatchWindow is how long a further incident for a number is marked as a possible duplicate.
	dispatchWindow = 30 * time.Minute
)

func (r *runner) earlierCases() []string {
	ctx, cancel := context.WithTimeout(r.agent.ctx, earlierDeadline)
	defer cancel()
	return slices.DeleteFunc(r.agent.casesOf(ctx, r.number, earlierWindow), func(id string) bool { return id >= r.id })
}

// casesOf returns a number's running and recent cases, newest first. If the store cannot say, the running ones must do.
func (a *Agent) casesOf(ctx context.Context, number string, window time.Duration) []string {
	if number == "" {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, readTime)
	defer cancel()
	ids, _ := a.Store.IDs(ctx, store.Query{Number: number, Since: time.Now().Add(-window), Limit: earlierLimit})
	a.mu.Lock()
	for _, r := range latest(a.byNumber[number]) {
		ids = append(ids, r.id)
	}
	a.mu.Unlock()
	slices.Sort(ids)
	slices.Reverse(ids)
	ids = slices.Compact(ids)
	return ids[:min(len(ids), earlierLimit)]
}

// tellOthers posts an event, with this case's id, to the number's other running cases. Only earlier ones hear of a new call.
func (r *runner) tellOthers(event policy.Event) {
	// A first call is no news to other nodes. If the store is failing, nobody knows that it is the first.
	if event.Text = r.id; r.number != "" && (event.Kind != policy.CalledAgain || len(r.file.Call.EarlierCases) > 0 || r.agent.Store.Failing()) {
		r.agent.Peers.TellAll(News{Number: r.number, Event: event})
	}
	r.agent.tellNumber(r.number, event)
}

func (a *Agent) tellNumber(number string, event policy.Event) {
	from := event.Text
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, other := range bothEnds(a.byNumber[number]) {
		if other.id < from || other.id > from && event.Kind != policy.CalledAgain {
			other.post(func() {
				if f := other.file; f.State.Busy() || f.Trial != nil && f.Trial.State().Busy() && !f.State.Closed() { // one that only waits on a task has nothing to change
					other.happenPaced(otherCalls, event)
				}
			})
		}
	}
}

// placeAmongOthers orders a reported call, which can be older than a call from the same number that is up now.
func (r *runner) placeAmongOthers() {
	live := r.liveSibling()
	if live == nil {
		r.tellOthers(policy.Event{Kind: policy.CalledAgain})
		return
	}
	if r.happen(policy.Event{Kind: policy.CalledAgain, Text: live.id}); live.gauges.Load().attended {
		r.happen(policy.Event{Kind: policy.TakenOver, Text: live.id})
	}
}

// liveSibling returns the latest other case of the number whose own call is up, or nil.
func (r *runner) liveSibling() *runner {
	r.agent.mu.Lock()
	defer r.agent.mu.Unlock()
	for _, other := range slices.Backward(latest(r.agent.byNumber[r.number])) {
		if other.id != r.id && other.gauges.Load().onOwnCall {
			return other
		}
	}
	return nil
}

// announceDispatch lets the number's other cases give way, or warn the dispatcher of a duplicate.
func (r *runner) announceDispatch() {
	r.tellOthers(policy.Event{Kind: policy.TakenOver, Dispatched: true})
	r.agent.noteDispatch(r.number, r.id)
}

func (a *Agent) noteDispatch(number, id string) {
	if number != "" {
		a.dispatches.Store(number, id)
		time.AfterFunc(dispatchWindow, func() { a.dispatches.CompareAndDelete(number, id) })
	}
}

func (a *Agent) lastDispatch(number string) (caseID string) {
	if id, found := a.dispatches.Load(number); found {
		return id.(string)
	}
	return ""
}
