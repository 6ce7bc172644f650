package agent

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/callagent/callagent/internal/cad"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/store"
	"github.com/callagent/callagent/policy"
	"github.com/callagent/callagent/sip"
)

// This file picks up the cases that an earlier run, or another node, has left.

const (
	// resumeWindow is the age past which a case's references are taken to have died with its call.
	resumeWindow = 5 * time.Minute
	resumeLimit  = 1000

	retryTimer policy.Timer = "retry"
	// An INVITE that we never answered is sent again for 32 s (RFC 3261 timer B), or to another node, mostly within retryTime.
	inviteLife = 33 * time.Second
	retryTime  = 4500 * time.Millisecond
	// wakeTime is ample for reading what reached the sockets of a node that stood still.
	wakeTime     = 10 * time.Second
	crossingTime = 1500 * time.Millisecond
)

// Resume picks up what is unfinished, and starts the agent's own watches.
func (a *Agent) Resume(ctx context.Context) error {
	if err := a.Adopt(ctx); err != nil {
		return fmt.Errorf("reading the open cases: %w", err)
	}
	a.ResumeLookUps()
	a.running.Go(a.watch)
	return nil
}

// Adopt gives a goroutine to each unfinished case that has none on any living node.
func (a *Agent) Adopt(ctx context.Context) error {
	ids, err := a.Store.Unfinished(ctx, a.CAD != nil)
	for _, id := range ids {
		if a.draining.Load() || ctx.Err() != nil {
			break
		}
		if a.outbox.has(id) {
			continue
		}
		// One unreadable case must not keep the agent from the others.
		if err := a.visitUnlessRunning(ctx, id); err != nil && !errors.Is(err, store.ErrElsewhere) {
			if _, logged := a.unreadable.LoadOrStore(id, true); !logged {
				a.Log.Error("a case could not be resumed", "case", id, "cause", err)
			}
		}
	}
	return err
}

func (a *Agent) visitUnlessRunning(ctx context.Context, id string) error {
	a.mu.Lock()
	_, running := a.cases[id]
	a.mu.Unlock()
	if running {
		return nil
	}
	return a.visit(ctx, id, func(*runner) {})
}

// ResumeLookUps asks again what a stopped run may still have been waiting for. Such a case can be closed already.
func (a *Agent) ResumeLookUps() {
	ctx, cancel := context.WithTimeout(a.ctx, readTime)
	defer cancel()
	ids, err := a.Store.IDs(ctx, store.Query{Since: time.Now().Add(-resumeWindow), Limit: resumeLimit, Orphaned: a.Store.Shared()})
	if err != nil {
		a.Log.Error("the look-ups of recent cases could not be resumed", "cause", err)
	}
	a.spawn(func() {
		for _, id := range ids {
			a.tellCase(id, func(r *runner) {
				if !a.Store.Shared() { // there, being adopted does it
					r.lookUpAgain()
				}
			})
		}
	})
}

// resume comes first whenever a case is read from the store. One that is busy there was interrupted.
func (r *runner) resume(owed []cad.Delivery, adopted bool) {
	for _, delivery := range owed {
		r.sendToCAD(delivery)
	}
	if incident, raised := r.file.LastIncident(); raised && !r.file.State.Closed() {
		r.publishIncident(r.encode(incident))
	}
	r.noticeCADCaughtUp()
	r.announceHangUp()
	started := r.file.Summary().Started
	if wait := min(retryTime, time.Until(started.Add(inviteLife))); r.file.State.Answering() && wait > 0 {
		r.startTimer(retryTimer, wait, r.restart)
	} else {
		r.restart()
	}
	if adopted && time.Since(started) < resumeWindow {
		r.lookUpAgain()
	}
}

// restart makes a hang-up of a call that was up, unless the router has since got that very call answered.
func (r *runner) restart() {
	state := r.file.State
	if !state.Busy() {
		return
	}
	event := policy.Event{Kind: policy.Restarted}
	if state.Answering() || state.OnOwnCall() {
		if again := r.agent.storedWithin(readTime, &r.file.Call); again > r.id {
			event.Text = again
		}
	}
	r.record(casefile.Entry{Event: event, SkipsVersions: true})
}

// isLateCopy reports whether a call waited in this node's socket while it stood still, and the router took it to another.
func (a *Agent) isLateCopy(call *sip.Call, data *casefile.Call) bool {
	awake := time.Since(a.Store.Woke())
	if awake >= wakeTime {
		return false
	}
	// The router may be giving up on us this moment. Our 100 stops that, and if it is too late the other node needs time to write.
	if awake < crossingTime {
		call.Acknowledge()
		time.Sleep(crossingTime)
	}
	return a.storedWithin(readTime, data) != ""
}

// watch looks after the outbox, and has every case check its hold once this node learns that it was taken for dead.
func (a *Agent) watch() {
	for tick := time.Tick(outboxLookGap); ; {
		select {
		case <-tick:
			a.chaseCAD()
		case <-a.Store.Expelled():
			a.mu.Lock()
			for _, r := range a.cases {
				r.post(func() {})
			}
			a.mu.Unlock()
		case <-a.ctx.Done():
			return
		}
	}
}

// Drain turns new calls away from now on.
func (a *Agent) Drain() {
	a.draining.Store(true)
	a.Metrics.Draining.Set(1)
}

// Live counts the cases that have a call up or ringing.
func (a *Agent) Live() (cases int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, r := range a.cases {
		if r.gauges.Load().live {
			cases++
		}
	}
	return max(cases, int(a.calls.Load()))
}
