package policy

import "slices"

// This file keeps one number that calls again and again from taking the whole centre's time. Its
// calls are answered and challenged like any other, and a sign of a person ends the holding back.

// Repeat says that a number has had its share of follow-up lately. The zero value is that it has not.
type Repeat struct {
	// Why says in a few words what the number has had.
	Why string `json:"why"`
	// Reported is the id of the case in which a supervisor was told. If it is empty, this case tells them.
	Reported string `json:"reported,omitempty"`
}

func (r Repeat) whoKnows() string {
	return "A supervisor was told of the number" + prefixed(" in case ", r.Reported) + "."
}

// reportRepeats does not wait to see what the call is, since later cases rely on the task.
func (t *turn) reportRepeats() {
	if r := t.caller.Repeat; r.Why != "" && r.Reported == "" && !t.shadow {
		t.openTask(NotifySupervisor, clauseDialling, "This number keeps calling: "+r.Why+". For now its calls with no sign of a person are "+
			"only noted, with no callback, text or units. Reach the number by hand, or have the place checked.")
	}
}

// heldBack is true while nothing but silence speaks for a repeated call, and no person has had it.
func (t *turn) heldBack() bool {
	return t.caller.Repeat.Why != "" && t.heard.quiet() && t.offer == notOffered && !t.dispatched && t.callbacks == 0 && !t.shadow
}

// followsUp is true of the moments that the machine reaches by itself, with no person's word behind them.
func (m moment) followsUp() bool {
	return slices.Contains([]moment{onArrival, onNoResponse, onOpenLine, onHangup, onNoContact, onCalledAgain}, m)
}

// holdBack carries out what the chosen rules order for the line itself, and nothing that reaches beyond it.
func (t *turn) holdBack(at moment, chosen []*Rule) {
	for _, rule := range chosen {
		for _, o := range rule.orders {
			if slices.Contains([]orderKind{orderChallenge, orderKeepLine, orderDropLine, orderRebid}, o.kind) {
				t.carryOut(o, at)
			}
		}
	}
	t.afterDeciding(at, chosen)
	if at == onArrival || at == onNoResponse {
		return
	}
	t.unheard = false // the supervisor who was told stands for every such call
	if r := t.caller.Repeat; !t.concluded {
		t.concluded = true
		t.note(clauseDialling, "Noted only, with no callback, text or units: there was no sign of a person, and "+r.Why+". "+r.whoKnows())
	}
}
