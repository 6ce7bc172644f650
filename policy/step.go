package policy

// Step applies one event to a case and returns its next state and what to do, in order.
// An event that no longer applies, such as a timer that was overtaken, changes nothing.
func Step(state State, event Event) (State, []Action) {
	t := turn{State: state}
	t.run(&event)
	return t.State, t.actions
}

// turn is one Step in progress.
type turn struct {
	State
	actions []Action
	flaws   []string    // where the pack fell short and Step had to stand in
	again   bool        // a moment is being decided anew
	onRule  func(*Rule) // told of each rule that is tried
}

func (t *turn) run(e *Event) {
	t.apply(e)
	// A procedure's choices turn on the profile. Answering and offering, above, never wait for it.
	for !t.lookingUp && t.due != 0 {
		t.decide(t.due.take())
	}
	if t.settled && !t.dispatched && !t.kept && t.offer == notOffered {
		t.dropLine("")
	}
	t.settle()
}

func (t *turn) apply(e *Event) {
	switch e.Kind {
	case CallArrived:
		t.arrive(e)
	case CallAnswered:
		t.greet()
	case CallUnserved:
		t.turnAway(e)
	case ProfileRead:
		t.learn(e)
	case Relocated, Identified:
		t.reconsider(e)
	case Unanswered:
		t.nextChallenge(e.Via)
	case SoundHeard:
		t.hear(e)
	case HeardTooLate:
		t.hearTooLate(e)
	case Replied:
		t.reply(e)
	case RTTOpened:
		t.greetByRTT()
	case NoMedia:
		t.unheard = t.unheard || t.lineOpen()
	case HungUp:
		t.hangUp(e)
	case CallbackOrdered:
		t.callBackByHand()
	case CallbackAnswered:
		t.listenOnCallback()
	case CallbackEnded:
		t.callbackFailed(e.Result)
	case VoicemailReached:
		t.reachVoicemail(e)
	case MessageLeft:
		t.leaveVoicemail()
	case TextFailed:
		t.textUnanswered()
		t.loseAttention("the call taker's text message did not arrive")
	case TimerFired:
		t.timerFired(e.Timer)
	case Accepted:
		t.offeredText = t.offeredText && !t.lineOpen() // the call taker is on the line, whatever the offer was for
		t.accept()
	case MessageSent:
		t.relay(e)
	case Released:
		t.release(e)
	case Transferred:
		t.leave()
	case VerdictGiven:
		t.giveVerdict(e)
	case TaskDone:
		t.finishTask(e)
	case CalledAgain:
		t.supersede()
	case TakenOver:
		t.giveWay(e)
	case Restarted:
		t.resume(e)
	case Restored:
		t.standDown()
	case Faulted:
		t.fault()
	case CADLate:
		t.openTaskAgain(RelayIncident, clauseRecovery, "CAD has not taken this incident. Pass it to the dispatcher by hand; it is also sent again until CAD takes it.")
	case CADCaughtUp:
		if !t.shadow {
			t.cancelTask(RelayIncident)
		}
	}
}

func (t *turn) do(a Action) { t.actions = append(t.actions, a) }

func (t *turn) note(clause, text string) { t.do(Action{Kind: Note, Clause: clause, Text: text}) }

func (t *turn) learn(e *Event) {
	if e.Caller != nil {
		t.caller = *e.Caller
	}
	if e.Profile != nil {
		t.profile = *e.Profile
	}
	t.lookingUp = t.lookingUp && e.Kind != ProfileRead
}

func (t *turn) timerFired(timer Timer) {
	switch {
	case timer == t.offerTimer() && t.offer == waiting:
		t.offer = overdue
		t.due.add(onUnattended)
	case timer == RedialTimer && t.dial == redialPending:
		t.dialNow()
	case timer == AttentionTimer:
		t.loseAttention("the call taker has given no verdict")
	case timer == SuccessorTimer && t.dial == yielding:
		t.dial = notDialling
		t.noContact(Impossible)
	case timer == TextTimer:
		t.textUnanswered()
	case timer == RebidTimer && t.leg == callLeg && (t.caller.Line == Phase1 || !t.caller.Located):
		t.do(Action{Kind: Rebid, Clause: t.rebidClause})
	}
}

// resume picks a case up after the process stopped. Its line and timers are gone.
func (t *turn) resume(e *Event) {
	again := t.restarted
	t.restarted, t.lookingUp = true, false
	if t.offer != notOffered && t.offeredText {
		t.offer, t.byMessage = notOffered, false
		t.startOffer("a text conversation was interrupted")
	}
	if t.text == textWaiting {
		t.do(Action{Kind: StartTimer, Clause: clauseRecovery, Timer: TextTimer, Wait: t.pack.settings.textWait})
	}
	switch {
	case e.Text != "" && (t.leg == ringingLeg || t.leg == callLeg):
		t.lineDown()
		t.concluded = true
	case t.leg == voicemailLeg:
		t.lineDown()
		t.noContact(Voicemail)
	case t.dial == dialling || t.leg == callbackLeg:
		t.lineDown()
		t.dial, t.settled = dialling, false
		if again {
			t.callbackFailed(NotPlaced) // a process that keeps stopping must not keep ringing the caller
		} else {
			t.callbacks--
			t.dialNow()
		}
	case t.leg != noLeg:
		t.lineDown()
		t.kind, t.settled = Hangup, false
		t.due.add(onHangup)
	case t.dial == yielding:
		t.awaitSuccessor()
	case t.dial == redialPending:
		t.do(Action{Kind: StartTimer, Clause: clauseRecovery, Timer: RedialTimer, Wait: t.dialOrder.after})
	}
}

// standDown ends all that was under way in a case from a backup. It may be days old, and may have been dealt with since.
func (t *turn) standDown() {
	t.offeredText, t.byMessage = false, false
	t.lineDown()
	if t.text == textWaiting {
		t.text = textNoReply
	}
	t.due, t.dial, t.last, t.lookingUp, t.concluded = 0, notDialling, decision{}, false, true
	t.openTask(NotifySupervisor, clauseRecovery, "This case was unfinished in the backup that was restored. Nothing more is dialled or sent for it. Check in CAD that the caller was served.")
}

// settle closes a case that has come to rest, unless a person ought to see it first.
func (t *turn) settle() {
	if t.shadow {
		t.leaveNothingUnseen()
	} else if !t.busy() && !t.openTasks.has(CarrierTrace) {
		if !t.concluded {
			t.standIn("the procedure stops without a dispatch, a record or a close")
		}
		switch {
		case t.dispatched || t.told:
		case t.heard == Distress:
			t.standIn("distress was heard, yet no units are sent and no agency or supervisor is told (safety rule 2)")
		case !t.heard.quiet():
			t.openTask(NotifySupervisor, clauseRaise, "A person may have been on the line, and no call taker reached them.")
		case t.doubtfulVoicemail:
			t.openTask(NotifySupervisor, clauseRaise, "The callback was taken for voicemail, but there was no beep. Listen to its recording.")
		case t.unheard:
			t.openTask(NotifySupervisor, clauseRaise, "No audio arrived, so the line was never heard.")
		}
	}
	if done := !t.busy() && t.openTasks == 0; done != t.closed {
		if t.closed = done; done {
			t.do(Action{Kind: CloseCase})
		} else {
			t.do(Action{Kind: ReopenCase})
		}
	}
}

// standIn hands the case to a person where the pack fell short. Check reports each such place.
func (t *turn) standIn(flaw string) {
	t.flaws = append(t.flaws, flaw)
	t.concluded = true
	t.openTask(NotifySupervisor, clauseRaise, "The policy pack falls short here: "+flaw+".")
}
