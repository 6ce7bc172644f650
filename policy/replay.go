package policy

import "slices"

// Replay runs the events of a real case under another pack. Where that pack does something that
// was never done, the record cannot say how it would have ended: a further callback ends as the
// last real one did, or unanswered; a text gets no reply; a trace brings no address. assumed
// reports whether any of that was needed. A shadow case is run as if it had been live.
func Replay(pack *Pack, story []Entry) (outcome Outcome, assumed bool) {
	r := newReplayer(pack)
	for _, entry := range story {
		r.followEntry(entry)
	}
	r.runOut()
	return r.outcome, r.assumed
}

type replayer struct {
	state      State
	outcome    Outcome
	actions    []Action // since they were last cleared
	lastEnding []Event
	elsewhere  bool // the record is on a callback that this pack did not place
	assumed    bool
}

func newReplayer(pack *Pack) replayer {
	return replayer{state: NewState(pack), outcome: NewOutcome(), lastEnding: callbackEvents(string(NoAnswer))}
}

// fork returns a copy whose steps leave this one as it is.
func (r *replayer) fork() replayer {
	other := *r
	o := &other.outcome
	o.Modifiers, o.Notes, o.Tasks, o.Clauses = slices.Clip(o.Modifiers), nil, slices.Clip(o.Tasks), slices.Clip(o.Clauses)
	other.actions = nil
	return other
}

func (r *replayer) followEntry(entry Entry) {
	entry.Event.Shadow = false
	r.follow(entry.Event)
	if entry.Event.Kind == HungUp || slices.ContainsFunc(entry.Actions, func(a Action) bool { return a.Kind == DropLine }) {
		r.elsewhere = false
		for r.state.challenge != "" { // the real line was silent to its end
			r.step(Event{Kind: Unanswered, Via: r.state.challenge})
		}
	}
}

func (r *replayer) runOut() {
	for more := true; more; {
		more = r.passTime() || r.finishCallback()
	}
}

func (r *replayer) step(events ...Event) {
	for _, event := range events {
		var actions []Action
		r.state, actions = Step(r.state, event)
		r.outcome.Apply(event, actions)
		r.actions = append(r.actions, actions...)
		if r.state.leg == voicemailLeg {
			r.step(Event{Kind: MessageLeft})
		}
	}
}

func (r *replayer) follow(event Event) {
	switch {
	case event.Kind == CallbackAnswered || event.Kind == CallbackEnded && r.state.leg != callbackLeg && !r.elsewhere:
		for more := true; more; {
			more = r.state.dial != dialling && r.passTime()
		}
		if r.elsewhere = r.state.dial != dialling; event.Kind == CallbackEnded {
			r.lastEnding = []Event{event}
			defer func() { r.elsewhere = false }()
		}
	case event.Kind == VoicemailReached:
		r.lastEnding = callbackEvents(string(Voicemail))
	case event.Kind == Unanswered:
		event.Via = r.state.challenge
	case event.Kind == MessageLeft, event.Kind == TextFailed && r.state.text == textNone:
		return
	}
	if !r.elsewhere {
		r.step(event)
	}
}

// passTime lets the next wait run out, and reports whether there was one.
func (r *replayer) passTime() bool {
	switch s := &r.state; {
	case s.challenge != "":
		r.step(Event{Kind: Unanswered, Via: s.challenge})
	case s.text == textWaiting:
		r.assumed = true
		r.step(Event{Kind: TimerFired, Timer: TextTimer})
	case s.dial == yielding:
		r.step(Event{Kind: TimerFired, Timer: SuccessorTimer})
	case s.dial == redialPending:
		r.step(Event{Kind: TimerFired, Timer: RedialTimer})
	default:
		return false
	}
	return true
}

func (r *replayer) finishCallback() bool {
	if r.state.dial != dialling {
		return false
	}
	r.assumed = true
	r.step(r.lastEnding...)
	return true
}
