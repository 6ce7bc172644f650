package agent

import (
	"context"
	"slices"
	"time"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/policy"
)

// View is all that a person is shown of one case.
type View struct {
	casefile.Summary
	Timeline    []casefile.Item         `json:"timeline"`
	Places      map[policy.Place]string `json:"places" doc:"Each known location in words, by its source"`
	Next        []Next                  `json:"next" doc:"What the procedure will do, soonest first"`
	WriteBy     policy.Channel          `json:"write_by,omitempty" doc:"The way that a message would go; absent if there is none"`
	Offered     bool                    `json:"offered" doc:"The caller is on offer, or with a call taker"`
	Texting     bool                    `json:"texting" doc:"The caller has typed or sent a text message"`
	CanRebid    bool                    `json:"can_rebid"`
	CanCallBack bool                    `json:"can_call_back"`
}

// Next is what the procedure will do if something happens, or fails to.
type Next struct {
	At   time.Time       `json:"at,omitzero" doc:"Absent if it cannot be foreseen"`
	When string          `json:"when"`
	Then []casefile.Item `json:"then"`
}

// View returns a case as it stands.
func (a *Agent) View(ctx context.Context, id string) (View, error) {
	return inspect(ctx, a, id, (*runner).view)
}

func (r *runner) view() View {
	v := View{Summary: r.file.Summary(), Timeline: r.file.Timeline(), Places: map[policy.Place]string{}, Next: r.forecast()}
	v.Offered, v.Texting = r.file.State.Offered(), r.texting()
	for _, source := range []policy.Place{policy.AtCaller, policy.AtProfile, policy.AtSubscriber, policy.AtStated} {
		if place := r.file.Place(source); place != nil {
			v.Places[source] = place.String()
		}
	}
	if r.leg == nil && r.file.State.LineOpen() {
		return v // its line is another node's, or died with an earlier run
	}
	if via := r.channel(""); r.reaches(via) == nil {
		v.WriteBy = via
	}
	v.CanRebid, v.CanCallBack = r.file.State.LineOpen() && r.canRebid(), r.whyNoCallback() == ""
	return v
}

var (
	timerConditions = map[policy.Timer]string{
		policy.OfferTimer: "If nobody takes the caller", policy.RedialTimer: "After the pause", policy.TextTimer: "If the text gets no reply",
		policy.RebidTimer: "If the location is no better", policy.SuccessorTimer: "If the new call reaches nobody",
		policy.AttentionTimer: "If no message or verdict follows", policy.ShadowTimer: "If nobody takes the caller",
	}
	unremarkable = []policy.ActionKind{policy.Note, policy.Hush, policy.Say, policy.WithdrawOffer, policy.CancelTask}
)

// forecast runs the procedure on what is due next, so it cannot differ from what will be done.
func (r *runner) forecast() []Next {
	next := []Next{}
	suppose := func(when string, at time.Time, event policy.Event) {
		_, actions := policy.Step(r.file.State, event)
		actions = slices.DeleteFunc(actions, func(a policy.Action) bool {
			return slices.Contains(unremarkable, a.Kind) || a.Kind == policy.WriteIncident && r.file.Outcome.Dispatch // no second dispatch follows
		})
		if len(actions) > 0 {
			next = append(next, Next{at, when, casefile.Entry{At: at, Event: event, Actions: actions}.Items()[1:]})
		}
	}
	for name, t := range r.timers {
		if when := timerConditions[name]; when != "" {
			suppose(when, t.due, policy.Event{Kind: policy.TimerFired, Timer: name})
		}
	}
	if l := r.leg; l != nil {
		suppose("If there is no reply", l.challengeBy, policy.Event{Kind: policy.Unanswered, Via: l.challenge})
	}
	slices.SortFunc(next, func(a, b Next) int { return a.At.Compare(b.At) })
	if r.leg == nil {
		var until time.Time
		if ringing := r.ringsUntil.Load(); ringing != nil {
			until = *ringing
		}
		suppose("If the callback is not answered", until, policy.Event{Kind: policy.CallbackEnded, Result: policy.NoAnswer})
	} else {
		suppose("If the caller hangs up", time.Time{}, policy.Event{Kind: policy.HungUp, Failed: r.cutShort()})
	}
	return next
}

// baudotCharacter is how long one takes at 45.45 baud, with its start and stop bits.
const baudotCharacter = 176 * time.Millisecond

// sendingTime estimates how long a challenge takes to say or type.
func (r *runner) sendingTime(a policy.Action) time.Duration {
	if a.Via == policy.ByTTY {
		return time.Duration(len(a.Text)+2) * baudotCharacter
	}
	if clip := r.clips[a.Text]; clip != nil {
		return clip.Duration()
	}
	return 0
}
