package policy

import "strings"

// This file follows a line from its answer, through the challenges, to its end.

func (t *turn) arrive(e *Event) {
	t.learn(e)
	if t.shadow = t.shadow || e.Shadow; e.Via == BySMS {
		t.textReply(e)
		return
	}
	t.leg, t.lookingUp = ringingLeg, e.LookingUp
	t.due.add(onArrival)
	t.reportRepeats()
}

func (t *turn) greet() {
	if t.leg == ringingLeg {
		t.leg = callLeg
		if t.sendChallenge(ByVoice, clauseGreeting); t.shadow {
			t.startOffer(shadowOffer)
		}
	}
}

func (t *turn) turnAway(e *Event) {
	if t.leg != ringingLeg {
		return
	}
	where := "passed back to the router"
	if e.Redirected {
		where = "redirected to the call takers"
	}
	if t.leg, t.concluded = noLeg, true; t.heldBack() {
		t.note(clauseServe, "This call was "+where+". "+t.caller.Repeat.whoKnows())
		return
	}
	t.openTask(NotifySupervisor, clauseServe, "This call was "+where+". Make sure that someone took it.")
}

func (t *turn) sendChallenge(via Channel, clause string) {
	c := t.pack.settings.challenge(via)
	t.challenge = via
	t.do(Action{Kind: Challenge, Clause: clause, Via: via, Text: c.wording, Wait: c.wait})
	if via == ByTTY {
		t.sayByRTT(clause, c.wording)
	}
}

// greetByRTT writes what a hearing caller would have heard. A callback is listened to first.
func (t *turn) greetByRTT() {
	if t.rtt = t.lineOpen(); t.leg == callLeg && t.offer != attended {
		t.sayByRTT(clauseGreeting, t.pack.settings.greeting.wording)
	}
}

var inFigures = strings.NewReplacer("Nine one one", "911", "nine one one", "911")

func (t *turn) sayByRTT(clause, wording string) {
	if t.rtt {
		t.do(Action{Kind: Say, Clause: clause, Via: ByRTT, Text: inFigures.Replace(wording)})
	}
}

// nextChallenge goes on through any sound short of a voice: a noisy line may still hold a TTY.
func (t *turn) nextChallenge(unanswered Channel) {
	if t.challenge == "" || unanswered != t.challenge {
		return
	}
	t.challenge = ""
	switch {
	case unanswered == ByVoice:
		t.due.add(onNoResponse)
	case unanswered == Listening:
		t.sendChallenge(ByTTY, clauseChallenge)
	case t.leg == callbackLeg:
		t.giveUpOnCallback()
	case unanswered == ByTTY && t.heard == Distress: // a voice from the phone could give the caller away (safety rule 4)
	case unanswered == ByTTY:
		t.sendChallenge(ByKeys, clauseChallenge)
	default:
		t.challenged = true
		if t.heard != Distress {
			t.due.add(onOpenLine)
		}
	}
}

func (t *turn) stopChallenges() {
	t.due.remove(onNoResponse, onOpenLine)
	if t.challenge != "" {
		t.challenge = ""
		t.do(Action{Kind: Hush})
	}
}

// raise never lowers what was heard (safety rule 2).
func (t *turn) raise(e *Event, heard Heard) {
	if heard == Distress {
		t.sound = e.Sound
	}
	t.signalled = t.signalled || heard.above(Voice) && t.leg == callbackLeg
	if heard.above(t.heard) {
		t.heard = heard
		if !heard.quiet() {
			t.told, t.concluded = false, t.dispatched
		}
	}
}

// pickedUp stops a voicemail message for someone who lifts the receiver over it.
func (t *turn) pickedUp() {
	if t.leg == voicemailLeg {
		t.leg = callbackLeg
		t.do(Action{Kind: Hush, Clause: clauseRaise})
	}
}

func (t *turn) hear(e *Event) {
	if e.Heard.above(Uncertain) {
		t.pickedUp()
	}
	if !t.lineOpen() || t.settled && e.Heard != Distress {
		return // a call taker has judged this line, and only distress is news
	}
	known := t.heard == Help || t.heard == Distress
	t.raise(e, e.Heard)
	switch e.Heard {
	case Uncertain:
		// On a callback this may be a recorder, which must hear nothing from us (safety rule 4).
		if t.leg == callbackLeg {
			t.stopChallenges()
		}
		t.startOffer("a sound that the agent cannot judge")
	case Voice:
		first := t.challenge != "" || t.offer == notOffered
		if t.heard != Distress {
			t.stopChallenges()
		}
		t.startOffer("a voice")
		if first && !known {
			t.reassure(ByVoice)
		}
	case Distress:
		t.startOffer("sounds of distress")
		t.due.add(onDistress)
	}
}

// hearTooLate cannot bring the line back, but the rest of the procedure and a person will know of the sound.
func (t *turn) hearTooLate(e *Event) {
	concluded := t.concluded
	t.raise(e, e.Heard)
	t.concluded = concluded
	t.openTask(NotifySupervisor, clauseRaise, "Someone may have begun to answer just as the line was dropped.")
}

func (t *turn) reply(e *Event) {
	if e.Via == BySMS {
		t.textReply(e)
		return
	}
	if t.pickedUp(); !t.lineOpen() {
		return
	}
	first := t.challenge != "" || t.offer == notOffered || Help.above(t.heard)
	t.raise(e, Help)
	t.stopChallenges()
	t.startOffer("the caller replied by " + channelWords[e.Via])
	if first {
		t.reassure(e.Via)
	}
}

// reassure keeps silent on a line with distress, where a voice could give the caller away.
func (t *turn) reassure(repliedBy Channel) {
	switch s := &t.pack.settings; {
	case t.offer == attended:
	case repliedBy == ByTTY:
		t.do(Action{Kind: Say, Clause: clauseNoWaiting, Via: ByTTY, Text: s.ttyHold})
	case repliedBy == ByRTT:
		t.sayByRTT(clauseNoWaiting, s.hold)
	case t.heard == Distress:
	case t.leg == callbackLeg:
		t.do(Action{Kind: Say, Clause: clauseNoWaiting, Via: ByVoice, Text: s.callbackGreeting})
	default:
		t.do(Action{Kind: Say, Clause: clauseNoWaiting, Via: ByVoice, Text: s.hold})
	}
}

// Reassurance is what to tell the caller again and again while no person is with them, given how they last
// replied. It has no Text while a challenge runs, or where it could be heard on a line with distress.
func (s State) Reassurance(repliedBy Channel) Action {
	say := Action{Kind: Say, Clause: clauseNoWaiting, Via: ByVoice, Text: s.pack.settings.hold}
	switch {
	case !s.lineOpen() || s.challenge != "" || s.heard == Distress || repliedBy == BySMS:
		return Action{}
	case repliedBy == ByTTY:
		say.Via, say.Text = ByTTY, s.pack.settings.ttyHold
	case repliedBy == ByRTT:
		say.Via, say.Text = ByRTT, inFigures.Replace(say.Text)
	}
	return say
}

func (t *turn) hangUp(e *Event) {
	was, spokenTo := t.leg, t.offer == attended && !t.offeredText && !t.byMessage && !t.heard.quiet() && !e.Failed
	if was == noLeg {
		return
	}
	if e.Heard == Distress && t.heard != Distress {
		t.settled, spokenTo = false, false
	}
	// A verdict does not settle a caller who leaves while they still need a person.
	if t.settled && (e.Failed && t.offer == attended || t.Waiting() && !t.dispatched) {
		t.settled = false
		t.raise(e, Uncertain)
	}
	if !t.settled {
		t.raise(e, e.Heard)
	}
	t.lineDown()
	switch {
	case t.settled:
	case spokenTo:
		t.handled()
	case was == voicemailLeg:
		t.noContact(Voicemail)
	case was == callbackLeg:
		t.noContact(CutOff)
	default:
		t.kind = Hangup
		t.due.add(onHangup)
	}
}

func (t *turn) dropLine(clause string) {
	if t.leg != noLeg {
		t.do(Action{Kind: DropLine, Clause: clause})
		t.lineDown()
	}
}

// lineDown ends everything that needs the line.
func (t *turn) lineDown() {
	t.leg, t.challenge, t.kept, t.challenged, t.rtt, t.signalled = noLeg, "", false, false, false, false
	t.due.remove(onNoResponse, onOpenLine, onDistress)
	if !t.offeredText {
		t.endOffer()
	}
	t.cancelTask(MonitorLine)
}
