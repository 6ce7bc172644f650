package policy

import (
	"reflect"
	"slices"
)

// Trial follows a shadow case with the pack that it would have had, one entry at a time. It assumes what Replay does.
type Trial struct {
	replayer replayer
	ahead    replayer // the same, run on to where it would come to rest
	stirred  bool     // the line has had a sign of a person. A call taker who is already on it hides the offer that would follow
}

// NewTrial returns a trial before the case's first event.
func NewTrial(pack *Pack) *Trial {
	r := newReplayer(pack)
	return &Trial{replayer: r, ahead: r}
}

// Follow takes the case's next entry. It returns what the pack would have done about it, and what the pack would
// go on to do if its callbacks and texts reached nobody, unless that was the same before.
func (t *Trial) Follow(entry Entry) (withheld, supposed []Action) {
	before := t.ahead.actions
	t.replayer.actions = nil
	t.replayer.followEntry(entry)
	t.stirred = t.stirred || t.replayer.state.lineOpen() && !t.replayer.state.heard.quiet()
	t.ahead = t.replayer.fork()
	if t.ahead.state.challenge == "" { // how a challenge ends is soon known
		t.ahead.runOut()
	}
	supposed = slices.DeleteFunc(slices.Clone(t.ahead.actions), func(a Action) bool { return a.onlyCarriesOn() || a.Kind == StartTimer })
	if reflect.DeepEqual(before, t.ahead.actions) {
		supposed = nil
	}
	return slices.DeleteFunc(t.replayer.actions, Action.onlyCarriesOn), supposed
}

// Outcome is what the pack would have done in all, without the notes. assumed is as in Replay.
func (t *Trial) Outcome() (outcome Outcome, assumed bool) {
	outcome = t.ahead.outcome
	outcome.Notes, outcome.Offered = []string{}, outcome.Offered || t.stirred
	return outcome, t.ahead.assumed
}

// State is the case as the pack would have it, before anything is assumed.
func (t *Trial) State() State { return t.replayer.state }

// onlyCarriesOn is true of what a shadow case does for itself, and of waits that no real clock need run.
func (a Action) onlyCarriesOn() bool {
	switch a.Kind {
	case Challenge, Say, Relay, Hush, Rebid, WithdrawOffer, CloseCase, ReopenCase:
		return true
	}
	return a.Kind == StartTimer && a.Timer != OfferTimer
}
