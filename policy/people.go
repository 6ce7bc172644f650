package policy

import (
	"cmp"
	"slices"
	"time"
)

// This file follows what people do for a case: offers, verdicts and tasks.

// startOffer is safety rules 2 and 3: a person is called, and help is sent if none comes.
func (t *turn) startOffer(why string) { t.offerWithin(offerLimit, why) }

func (t *turn) offerWithin(left time.Duration, why string) {
	t.settled = false
	if t.offer != notOffered {
		return
	}
	clause := clauseShadow
	if !t.shadow {
		clause = clauseRaise
		t.raise(&Event{}, Uncertain) // whoever waits for a person and hangs up is never a quiet hang-up
	}
	t.offer, t.concluded = waiting, t.dispatched
	t.do(Action{Kind: Offer, Clause: clause, Text: why})
	if left > 0 {
		t.do(Action{Kind: StartTimer, Clause: clauseNoWaiting, Timer: t.offerTimer(), Wait: left})
	} else {
		t.timerFired(t.offerTimer())
	}
}

func (s *State) offerTimer() Timer {
	if s.shadow {
		return ShadowTimer
	}
	return OfferTimer
}

func (t *turn) endOffer() {
	if t.offer != notOffered {
		t.offer, t.offeredText, t.byMessage = notOffered, false, false
		t.do(Action{Kind: WithdrawOffer})
	}
}

func (t *turn) accept() {
	if t.offer == notOffered && !t.lineOpen() {
		return
	}
	t.offer, t.byMessage = attended, false
	t.stopChallenges()
}

// relay takes a call taker's message as accepting the caller, but only for a while: nothing shows when they walk away.
func (t *turn) relay(e *Event) {
	if t.shadow && e.Via == BySMS {
		return
	}
	if (t.offer != notOffered || t.lineOpen()) && (t.offer != attended || t.byMessage) && !t.settled {
		t.accept()
		t.byMessage, t.concluded = true, t.dispatched
		t.do(Action{Kind: StartTimer, Clause: clauseNoWaiting, Timer: AttentionTimer, Wait: attentionLimit})
	}
	t.do(Action{Kind: Relay, Via: e.Via, Text: e.Text})
}

func (t *turn) loseAttention(why string) {
	if t.byMessage {
		t.offer, t.byMessage = notOffered, false
		t.startOffer(why)
	}
}

func (t *turn) release(e *Event) {
	switch {
	case t.offer != attended || t.byMessage:
	case t.heard.quiet() && t.lineOpen() && !t.settled && !t.shadow:
		t.note(clauseRaise, "The caller gave no sign of life, so the procedure goes on.")
		t.giveVerdict(&Event{Verdict: Background})
	case e.Failed:
		// The wait so far counts, or a queue that answers and drops for ever would keep help from being sent.
		t.offer = notOffered
		t.offerWithin(offerLimit-time.Duration(e.WaitedS)*time.Second, "the call taker "+e.leavingWords())
	case t.settled:
		t.endOffer()
		if !t.kept {
			t.dropLine("")
		}
	case t.heard.quiet() && t.lineOpen():
		t.endQuietCall()
	default:
		t.endOffer()
		t.handled()
	}
}

func (t *turn) handled() {
	t.note("", "The conversation ended with no verdict, so it counts as handled by the call taker.")
	t.giveVerdict(&Event{Verdict: Handled})
}

// leave lets go of a line that goes on without us.
func (t *turn) leave() {
	if !t.lineOpen() {
		return
	}
	if t.dropLine(""); !t.settled {
		t.giveVerdict(&Event{Verdict: Handled})
	}
}

func (t *turn) giveVerdict(e *Event) {
	t.statedType, t.statedDisposition, t.caller.Area = e.Type, e.Disposition, cmp.Or(e.Area, t.caller.Area)
	t.statedAddress = t.statedAddress || e.Address != ""
	// Distress stands, whatever the caller says, until a call taker clears it in so many words.
	if t.heard != Distress || e.ClearsDistress {
		t.heard, t.sound, t.kept = Benign, "", t.kept && e.Verdict == Background
		t.due.remove(onDistress)
	}
	t.unheard, t.doubtfulVoicemail = false, false
	needsPerson := e.StillRinging && t.Waiting() && t.lineOpen() && !t.offeredText
	if !needsPerson && (t.offer != attended || t.offeredText || t.byMessage || e.Verdict == Background) {
		t.endOffer()
	}
	if e.Verdict == Background && t.heard != Distress && t.lineOpen() {
		t.resumeQuietLine()
		return
	}
	if e.Verdict == Misdialled {
		t.kind = Misdial
	}
	t.stopChallenges()
	t.stopCallbacks("")
	if t.text == textWaiting {
		t.text = textNoReply
	}
	t.due.remove(onHangup, onNoReply, onNoContact, onCalledAgain)
	t.settled, t.verdict, t.callback = true, e.Verdict, ""
	t.kept = t.kept || t.lineOpen() && (t.heard == Distress || e.Verdict == Emergency || e.Verdict == WrongAgency) && t.offer == notOffered
	t.due.add(onVerdict)
}

// resumeQuietLine goes on with the procedure after a call taker heard only background.
func (t *turn) resumeQuietLine() {
	t.settled = false
	switch {
	case t.shadow:
		t.startOffer("in shadow mode the agent keeps no line by itself")
	case t.leg == callbackLeg:
		t.giveUpOnCallback()
	case t.challenged:
		t.due.add(onOpenLine)
	case t.challenge == "":
		t.due.add(onNoResponse)
	}
}

// openTask raises each kind of task once, except that a supervisor hears of every new reason.
func (t *turn) openTask(task Task, clause, why string) {
	if task == NotifySupervisor || task == NotifyAgency {
		t.told = true
	}
	switch {
	case task == MonitorLine && !t.lineOpen():
	case task == NotifySupervisor && t.openTasks.has(task):
		t.note(clause, why)
	case task == NotifySupervisor || !t.raisedTasks.has(task):
		t.raisedTasks |= setOf(task)
		t.openTasks |= setOf(task)
		t.do(Action{Kind: OpenTask, Clause: clause, Task: task, Text: why})
	}
}

// openTaskAgain raises a task even if it has been done before.
func (t *turn) openTaskAgain(task Task, clause, why string) {
	t.raisedTasks &^= setOf(task) &^ t.openTasks
	t.openTask(task, clause, why)
}

func (t *turn) finishTask(e *Event) {
	if !t.HasOpenTask(e.Task) {
		return
	}
	t.openTasks &^= setOf(e.Task)
	switch {
	case e.Task == CarrierTrace:
		if e.Address != "" {
			t.subscriber = cmp.Or(e.Area, InArea)
		}
		t.due.add(onSubscriber)
	case e.Task == MonitorLine && t.offer == notOffered && t.challenge == "":
		t.dropLine("") // the person who was listening says that it is over
	}
}

// HasOpenTask reports whether a person still has this task to do.
func (s State) HasOpenTask(task Task) bool {
	return slices.Contains(taskKinds, task) && s.openTasks.has(task)
}

func (t *turn) cancelTask(task Task) {
	if t.openTasks.has(task) {
		t.openTasks &^= setOf(task)
		t.do(Action{Kind: CancelTask, Task: task})
	}
}

// fault hands a case to people, since the agent may no longer hear its line or keep its time.
func (t *turn) fault() {
	if t.lineOpen() {
		t.startOffer("the agent met an internal fault")
	}
	t.openTask(NotifySupervisor, clauseRaise, "The agent met an internal fault in this case. Check that the caller has been served.")
}

// Answering reports whether the call has arrived, and has been neither answered nor turned away.
func (s State) Answering() bool { return s.leg == ringingLeg }

// Dialling reports whether a callback is ringing, or waits for its turn to.
func (s State) Dialling() bool { return s.dial == dialling }
