package policy

// This file runs a case that began in shadow mode. People have its caller from the first moment, and are
// asked for whatever a pack would have had sent. What the pack makes of the same events is a Trial.

const (
	clauseShadow = "shadow"
	shadowOffer  = "shadow mode passes every call on"
)

// Shadow reports whether the case began in shadow mode. Step then orders no callback, text or incident, ever.
func (s State) Shadow() bool { return s.shadow }

// decideInShadow takes from the pack only what stays on the caller's line or finds where they are.
func (t *turn) decideInShadow(at moment, chosen []*Rule) {
	for _, rule := range chosen {
		for _, o := range rule.orders {
			if o.kind == orderChallenge || o.kind == orderRebid {
				t.carryOut(o, at)
			}
		}
	}
	switch at {
	case onNoResponse:
		t.afterDeciding(at, chosen)
	case onUnattended:
		t.openTask(NotifySupervisor, clauseShadow, "No call taker has accepted this caller in 30 s, and in shadow mode the agent sends no units. Take the caller, or send units by hand.")
	case onHangup:
		t.askForCallback("The caller is gone, and no call taker had dealt with them.")
	case onVerdict:
		t.followVerdictInShadow()
	default:
	}
}

func (t *turn) askForCallback(why string) {
	t.openTaskAgain(ReturnCall, clauseShadow, why+" In shadow mode the agent calls nobody back: follow the hang-up procedure by hand.")
}

func (t *turn) followVerdictInShadow() {
	if t.verdict != Background {
		t.cancelTask(ReturnCall)
	}
	if t.verdict == Emergency {
		t.openTaskAgain(RelayIncident, clauseShadow, "In shadow mode nothing is sent to CAD, so no units are on their way. Enter this emergency in CAD by hand.")
	}
	t.verdict = ""
}

// endQuietCall follows a call taker who hangs up on a line that gave no sign of life. Nobody has cleared it.
func (t *turn) endQuietCall() {
	t.dropLine("")
	t.askForCallback("A call taker ended the call with no verdict, and the caller had given no sign of life.")
}

// leaveNothingUnseen stands in for the units and the listener that a pack would have ordered.
func (t *turn) leaveNothingUnseen() {
	if t.lineOpen() && t.offer == notOffered {
		t.openTaskAgain(MonitorLine, clauseShadow, "The line is still open, and no call taker is on it.")
	}
	if !t.busy() && t.heard == Distress && !t.told && !t.raisedTasks.has(RelayIncident) {
		t.openTask(NotifySupervisor, clauseShadow, "Distress was heard and not cleared, and in shadow mode the agent sends no units. Check that the caller was served.")
	}
}
