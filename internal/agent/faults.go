package agent

import (
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/callagent/callagent/policy"
)

// This file keeps a fault in one case from touching any other, and stops a case that another node has taken over.

var errUnfinished = errors.New("the case could not finish the request; look at it again")

// halted unwinds a case's work from wherever it finds that the case is no longer ours.
type halted struct{}

// confine reports whether work panicked. The panic's value may hold a caller's data, so only its type is logged.
func (a *Agent) confine(work func()) (panicked bool) {
	defer func() {
		if cause := recover(); cause != nil && cause != (halted{}) {
			panicked = true
			a.Metrics.Panics.Inc()
			a.Log.Error("internal fault in a case", "cause", fmt.Sprintf("%T", cause), "stack", string(debug.Stack()))
		}
	}()
	work()
	return false
}

func (a *Agent) spawn(work func()) { go a.confine(work) }

// do runs one piece of a case's work. A fault may have left a timer unset or a line unheard, so people are given the case.
func (r *runner) do(work func()) {
	panicked := r.agent.confine(func() {
		r.haltIfLost()
		work()
	})
	if panicked && !r.faulted && r.file.Entries > 0 {
		r.faulted = true
		r.do(func() { r.happen(policy.Event{Kind: policy.Faulted}) })
	}
}

func (r *runner) haltIfLost() {
	if r.lost = r.lost || r.hold.Lost(); r.lost {
		panic(halted{})
	}
}

// giveUp forgets a case without a word to the journal, which is another node's now. Its calls are then hung up.
func (r *runner) giveUp() {
	for r.mail.take(); !r.agent.retire(r); {
		r.mail.take()
	}
	close(r.gone)
	r.agent.Board.put(r.id, nil)
	if g := r.gauges.Load(); g.holding {
		r.agent.surge.count(-1)
	}
	r.agent.Metrics.CasesLost.Inc()
	r.log.Warn("the case has gone to another node")
}
