package policy

// This file follows the callbacks and the text message that try to reach a caller again.

func (t *turn) canCallBack() bool { return t.caller.Number == Dialable && !t.superseded }

func (t *turn) callBack(o *order, at moment) {
	switch {
	case t.leg != noLeg || t.dial != notDialling:
	case t.superseded || !t.canCallBack() && !o.alternate || o.alternate && !t.caller.Alternate:
		// After one attempt has failed, an impossible second is no news; the rule's other orders stand.
		if at != onNoContact {
			t.cannotCallBack()
		}
	case t.callbacks >= maxCallbacks:
		t.standIn("the caller is rung more than 20 times (safety rule 6)")
	case o.after > 0:
		t.dial, t.dialOrder = redialPending, o
		t.do(Action{Kind: StartTimer, Clause: o.rule.Clause, Timer: RedialTimer, Wait: o.after})
	default:
		t.dialOrder = o
		t.dialNow()
	}
}

// byHand is the order of a person, which no clause stands behind.
var byHand = &order{kind: orderCallBack, rule: &Rule{}}

// MayCallBack reports whether CallbackOrdered would place a call.
func (s State) MayCallBack() bool {
	return s.leg == noLeg && s.dial != dialling && s.dial != yielding && s.caller.Number == Dialable && s.callbacks < maxCallbacks && !s.shadow
}

// callBackByHand brings the procedure's own next attempt forward, if it has one.
func (t *turn) callBackByHand() {
	if t.MayCallBack() {
		if t.dial != redialPending {
			t.dialOrder = byHand
		}
		t.dialNow()
	}
}

// extraCallback is true of a person's callback that the procedure is not waiting on. Its failure must send no units.
func (t *turn) extraCallback() bool {
	return t.dialOrder == byHand && (t.concluded || t.offer != notOffered || t.text == textWaiting || t.openTasks.has(CarrierTrace))
}

func (t *turn) cannotCallBack() {
	switch {
	case t.superseded && t.heard.quiet():
		t.awaitSuccessor()
		return
	case t.superseded:
		t.note(clauseDialling, "No callback: the number has called again.")
	case t.caller.Number == Uninitialized:
		t.note(clauseDialling, "No callback: a phone without service cannot be called.")
	default:
		t.openTask(NotifySupervisor, clauseDialling, "No callback was placed: the call has no number that is safe to dial.")
	}
	t.noContact(Impossible)
}

func (t *turn) dialNow() {
	o := t.dialOrder
	t.dial = dialling
	t.callbacks++
	t.triedAlternate = t.triedAlternate || o.alternate
	t.do(Action{Kind: CallBack, Clause: o.rule.Clause, Alternate: o.alternate, Deferrable: o.deferrable && t.heard.quiet()})
}

func (t *turn) stopCallbacks(clause string) {
	if t.dial == dialling {
		t.do(Action{Kind: StopCallback, Clause: clause})
	}
	t.dial = notDialling
}

// listenOnCallback says nothing yet: a recorder may have answered (safety rule 4).
func (t *turn) listenOnCallback() {
	if t.dial == dialling {
		t.dial, t.leg, t.settled = notDialling, callbackLeg, false
		t.sendChallenge(Listening, clauseDiscretion)
	}
}

func (t *turn) giveUpOnCallback() {
	if t.offer == notOffered {
		t.dropLine(clauseChallenge)
		t.noContact(SilentAnswer)
	}
}

func (t *turn) callbackFailed(result CallbackResult) {
	switch {
	case t.dial == dialling:
		t.dial = notDialling
	case t.leg == callbackLeg && t.offer == notOffered: // answered by a fax, or by the network's tones
		t.dropLine("")
	default:
		return
	}
	if result == NotPlaced {
		t.openTask(NotifySupervisor, clauseRaise, "The callback could not be placed. Call the number by hand.")
	}
	t.noContact(result)
}

func (t *turn) reachVoicemail(e *Event) {
	// A greeting can pass for a person until its beep. What was heard stands, so someone will review the case.
	if t.leg != callbackLeg || t.offer == attended && !t.byMessage || t.signalled {
		return
	}
	t.doubtfulVoicemail = t.doubtfulVoicemail || e.NoBeep
	if !t.offeredText {
		t.endOffer()
	}
	t.stopChallenges()
	if t.leg = voicemailLeg; t.dialOrder.leaveMessage {
		t.do(Action{Kind: LeaveMessage, Clause: t.dialOrder.rule.Clause, Text: t.pack.settings.voicemail})
		return
	}
	t.dropLine(clauseDiscretion)
	t.noContact(Voicemail)
}

func (t *turn) leaveVoicemail() {
	if t.leg == voicemailLeg {
		t.dropLine("")
		t.noContact(Voicemail)
	}
}

func (t *turn) noContact(result CallbackResult) {
	if result == Impossible || !t.extraCallback() {
		t.callback = result
		t.due.add(onNoContact)
	}
}

// supersede applies safety rule 6. While this line is up, a second call from a number with many phones is another caller.
func (t *turn) supersede() {
	onePhone := (t.leg == callLeg || t.leg == ringingLeg) && t.caller.Line != Business && t.caller.Line != VoIP
	if t.leg != noLeg && !onePhone || !t.busy() {
		return
	}
	t.superseded = true
	if t.dial == redialPending || t.dial == dialling {
		if t.stopCallbacks(clauseDialling); !t.extraCallback() {
			t.cannotCallBack()
		}
	}
}

// awaitSuccessor keeps a quiet case's claim alive. Were it to close, a caller who keeps ringing and
// hanging up would never be sent help, and a vague second call would erase a precise first one.
func (t *turn) awaitSuccessor() {
	if t.takenOver {
		t.dial = notDialling
		t.due.add(onCalledAgain)
		return
	}
	t.dial = yielding
	t.do(Action{Kind: StartTimer, Clause: clauseDialling, Timer: SuccessorTimer, Wait: successorLimit})
}

func (t *turn) giveWay(e *Event) {
	if e.Dispatched {
		t.caller.EarlierDispatch = e.Text
	}
	if t.takenOver = t.superseded; t.dial == yielding {
		t.awaitSuccessor()
	}
}

func (t *turn) sendText(clause string) {
	switch {
	case t.text != textNone:
	case t.caller.Number != Dialable:
		t.text = textNoReply
		t.note(clauseDialling, "No text message: the call has no number that is safe to use.")
		t.due.add(onNoReply)
	default:
		t.text = textWaiting
		t.do(Action{Kind: SendText, Clause: clause, Text: t.pack.settings.textMessage})
		t.do(Action{Kind: StartTimer, Clause: clause, Timer: TextTimer, Wait: t.pack.settings.textWait})
	}
}

func (t *turn) textUnanswered() {
	if t.text == textWaiting {
		t.text = textNoReply
		t.due.add(onNoReply)
	}
}

// textReply takes any reply to a call taker, however late it comes.
func (t *turn) textReply(e *Event) {
	t.text = textReplied
	t.due.remove(onNoReply)
	t.raise(e, Help)
	t.stopChallenges()
	t.stopCallbacks("")
	t.offeredText = t.offeredText || t.offer != attended || t.byMessage
	t.startOffer("the caller replied by text message")
}
