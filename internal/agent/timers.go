package agent

import (
	"time"

	"github.com/callagent/callagent/policy"
)

// This file keeps a case's named timers, which fire on its goroutine.

// timerFired keeps a wait that was overtaken out of the story.
func (r *runner) timerFired(name policy.Timer) {
	event := policy.Event{Kind: policy.TimerFired, Timer: name}
	if next, actions := policy.Step(r.file.State, event); next != r.file.State || len(actions) > 0 {
		r.happen(event)
	}
}

type timer struct {
	*time.Timer
	due time.Time
}

func (r *runner) startTimer(name policy.Timer, wait time.Duration, fire func()) {
	r.stopTimer(name)
	t := &timer{due: time.Now().Add(wait)}
	t.Timer = time.AfterFunc(wait, func() {
		r.post(func() {
			if r.timers[name] == t { // not stopped or replaced on its way here
				delete(r.timers, name)
				fire()
			}
		})
	})
	r.timers[name] = t
}

func (r *runner) stopTimer(name policy.Timer) {
	if timer := r.timers[name]; timer != nil {
		timer.Stop()
		delete(r.timers, name)
	}
}
