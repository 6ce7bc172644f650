package casefile

import (
	"time"

	"github.com/callagent/callagent/policy"
)

// Measures say how a case was served.
type Measures struct {
	TimeToCallbackS *float64 `json:"time_to_callback_s,omitempty" doc:"From the end of the call to the first callback's INVITE"`
	TimeToPersonS   *float64 `json:"time_to_person_s,omitempty" doc:"From the first offer to a call taker's answer, message or verdict"`
	NeededPerson    bool     `json:"needed_person" doc:"The caller was offered or spoken to, or a person had a task"`
}

// stopwatch takes a case's measures from its entries.
type stopwatch struct {
	Measures
	ended, offered time.Time
}

func (w *stopwatch) add(entry Entry) {
	since := func(start, end time.Time) *float64 {
		return new(max(0, end.Sub(start).Round(time.Millisecond).Seconds()))
	}
	switch entry.Event.Kind {
	case policy.HungUp, policy.Restarted:
		w.lineEnded(entry.At)
	case policy.Accepted, policy.MessageSent, policy.VerdictGiven:
		if w.NeededPerson = true; w.TimeToPersonS == nil && !w.offered.IsZero() {
			w.TimeToPersonS = since(w.offered, entry.At)
		}
	case policy.CallbackAnswered, policy.CallbackEnded:
		if w.TimeToCallbackS == nil && !w.ended.IsZero() && !entry.Dialled.IsZero() {
			w.TimeToCallbackS = since(w.ended, entry.Dialled)
		}
	}
	for _, a := range entry.Actions {
		switch a.Kind {
		case policy.DropLine:
			w.lineEnded(entry.At)
		case policy.Offer:
			if w.NeededPerson = true; w.offered.IsZero() {
				w.offered = entry.At
			}
		case policy.OpenTask:
			w.NeededPerson = true
		}
	}
}

func (w *stopwatch) lineEnded(at time.Time) {
	if w.ended.IsZero() {
		w.ended = at
	}
}
