package policy

import (
	"slices"
	"strings"
	"testing"
)

// script plays events by hand, for what a Situation cannot say.
type script struct {
	*testing.T
	state   State
	outcome Outcome
	story   []Entry
}

func newScript(t *testing.T, pack string, caller Caller) *script {
	s := &script{T: t, state: NewState(mustLoad(t, pack)), outcome: NewOutcome()}
	if caller.Number == "" {
		caller.Number = Dialable
	}
	caller.Area, caller.Located = InArea, true
	return s.on(Event{Kind: CallArrived, Caller: &caller}, Event{Kind: CallAnswered})
}

func (s *script) on(events ...Event) *script {
	for _, event := range events {
		var actions []Action
		s.state, actions = Step(s.state, event)
		s.outcome.Apply(event, actions)
		s.story = append(s.story, Entry{event, actions})
	}
	return s
}

func (s *script) silentThroughout() *script {
	return s.on(*unansweredEvents[ByVoice], *unansweredEvents[ByTTY], *unansweredEvents[ByKeys])
}

func (s *script) did(kind ActionKind) bool {
	return slices.ContainsFunc(s.story[len(s.story)-1].Actions, func(a Action) bool { return a.Kind == kind })
}

func (s *script) expect(what string, holds bool) {
	s.Helper()
	if !holds {
		s.Errorf("expected that %s:%s", what, storyText(s.story))
	}
}

var (
	vague   = Caller{Line: Phase2, UncertaintyM: 50}
	hungUp  = Event{Kind: HungUp}
	busy    = Event{Kind: CallbackEnded, Result: Busy}
	restart = Event{Kind: Restarted}
)

func TestCallerWhoWaitsThirtySecondsGetsUnitsAndStaysOnOffer(t *testing.T) {
	s := newScript(t, "valleycom", vague).on(Event{Kind: Replied, Via: ByTTY, Text: "HELP"})
	s.expect("the caller is offered", s.did(Offer) && !s.outcome.Dispatch)
	s.on(*offerTimerEvent)
	s.expect("units go and the offer goes on", s.outcome.Dispatch && s.state.Waiting() && !s.did(DropLine))
}

func TestLostCallTakerMeansANewOffer(t *testing.T) {
	s := newScript(t, "baseline", vague).on(Event{Kind: SoundHeard, Heard: Voice}, Event{Kind: Accepted}, Event{Kind: Released, Failed: true})
	s.expect("the caller is offered again, with a new limit", s.did(Offer) && s.did(StartTimer))
}

func TestHangUpWhileWaitingIsNeverQuiet(t *testing.T) {
	s := newScript(t, "valleycom", vague).on(Event{Kind: SoundHeard, Heard: Uncertain}, hungUp, busy)
	s.expect("a supervisor reviews it", s.state.HasOpenTask(NotifySupervisor) && !s.state.Closed())
	s.on(Event{Kind: TaskDone, Task: NotifySupervisor})
	s.expect("the case then closes", s.state.Closed())
}

func TestNoisyLineIsStillChallengedButNotDropped(t *testing.T) {
	s := newScript(t, "valleycom", vague).on(Event{Kind: SoundHeard, Heard: Uncertain}).silentThroughout()
	s.expect("TTY was tried and the line is kept", s.outcome.TTYChallenge && s.outcome.LineKeptOpen && s.outcome.Callbacks == 0)
	s.on(Event{Kind: VerdictGiven, Verdict: Background})
	s.expect("background alone lets the procedure go on", s.did(DropLine) && s.did(CallBack))
}

func TestNoMediaIsNotAllClear(t *testing.T) {
	s := newScript(t, "valleycom", vague).on(Event{Kind: NoMedia}).silentThroughout().on(busy)
	s.expect("the case waits for a person", s.outcome.Callbacks == 1 && s.state.HasOpenTask(NotifySupervisor))
}

func TestCallbackThatWasNotPlacedIsNotNoAnswer(t *testing.T) {
	s := newScript(t, "valleycom", vague).on(hungUp, Event{Kind: CallbackEnded, Result: NotPlaced})
	s.expect("a person is told", s.outcome.Callbacks == 0 && s.state.HasOpenTask(NotifySupervisor) && !s.state.Closed())
}

func TestUnsafeNumberIsNeverDialled(t *testing.T) {
	for _, kind := range []NumberKind{Uninitialized, Unusable} {
		s := newScript(t, "baseline", Caller{Line: Phase2, Number: kind}).on(hungUp)
		s.expect("there is a record and no callback", s.outcome.Callbacks == 0 && s.outcome.Incident)
		s.expect("a person is told only if there ought to be a number", s.state.HasOpenTask(NotifySupervisor) == (kind == Unusable))
	}
}

func TestNothingIsSpokenToAnUnknownAnswer(t *testing.T) {
	s := newScript(t, "valleycom", vague).on(hungUp, Event{Kind: CallbackAnswered}, Event{Kind: SoundHeard, Heard: Uncertain})
	s.on(*unansweredEvents[Listening], *offerTimerEvent)
	for _, entry := range s.story[3:] {
		s.expect("nothing is sent", !slices.ContainsFunc(entry.Actions, func(a Action) bool { return a.Via != "" && a.Via != Listening }))
	}
}

func TestSilentAnswerIsChallengedAndIsNotContact(t *testing.T) {
	s := newScript(t, "valleycom", Caller{Line: Residence}).on(hungUp, Event{Kind: CallbackAnswered}, *unansweredEvents[Listening])
	s.expect("TTY is tried", s.outcome.TTYChallenge)
	s.on(*unansweredEvents[ByTTY])
	s.expect("units go", s.did(DropLine) && s.outcome.Dispatch)
}

func TestDistressStandsUntilClearedInSoManyWords(t *testing.T) {
	for _, clears := range []bool{false, true} {
		s := newScript(t, "valleycom", vague).on(Event{Kind: HungUp, Heard: Distress}, Event{Kind: CallbackAnswered})
		s.on(Event{Kind: Accepted}, Event{Kind: VerdictGiven, Verdict: NoEmergency, ClearsDistress: clears})
		s.expect("units go unless it was cleared", s.outcome.Dispatch != clears)
	}
}

func TestVerdictNeverCallsUnitsOff(t *testing.T) {
	s := newScript(t, "valleycom", Caller{Line: Residence}).silentThroughout().on(Event{Kind: VerdictGiven, Verdict: NoEmergency, ClearsDistress: true})
	s.expect("the dispatch stands, with the verdict in its notes",
		s.outcome.Dispatch && slices.ContainsFunc(s.outcome.Notes, func(note string) bool { return strings.Contains(note, "no emergency") }))
}

func TestNewCallStopsThePendingCallback(t *testing.T) {
	s := newScript(t, "valleycom", Caller{Line: Residence}).on(hungUp, Event{Kind: CalledAgain})
	s.expect("a quiet case waits for the new one", s.did(StopCallback) && !s.state.Closed())
	s.on(Event{Kind: TakenOver})
	s.expect("it gives way once that has reached someone", s.state.Closed() && !s.outcome.Incident)

	s = newScript(t, "valleycom", Caller{Line: Residence}).on(hungUp, Event{Kind: CalledAgain}, Event{Kind: CalledAgain})
	s.expect("a third call does not put the deadline off", !s.did(StartTimer))
	s.on(Event{Kind: TimerFired, Timer: SuccessorTimer})
	s.expect("calls that come to nothing cost the caller no help", s.outcome.Dispatch && s.outcome.Callbacks == 1)

	s = newScript(t, "valleycom", vague).on(Event{Kind: HungUp, Heard: Distress}, Event{Kind: CalledAgain})
	s.expect("distress is still answered", s.did(StopCallback) && s.outcome.Dispatch)

	s = newScript(t, "valleycom", Caller{Line: Business}).on(Event{Kind: CalledAgain}, hungUp)
	s.expect("a second caller behind one number stops nothing", s.did(CallBack))
}

func TestRestartCallsBackOnceAndNoMore(t *testing.T) {
	s := newScript(t, "valleycom", vague).on(restart)
	s.expect("the lost call is called back", s.did(CallBack) && s.state.Kind() == Hangup)
	s.on(restart)
	s.expect("a second restart tells a person instead", !s.did(CallBack) && s.state.HasOpenTask(NotifySupervisor))

	s = newScript(t, "valleycom", vague).on(hungUp, restart)
	s.expect("an interrupted callback is placed again", s.did(CallBack))
}

func TestDecisionsWaitForTheProfileButOffersDoNot(t *testing.T) {
	s := &script{T: t, state: NewState(mustLoad(t, "valleycom")), outcome: NewOutcome()}
	s.on(Event{Kind: CallArrived, Caller: &Caller{Line: Phase2, Number: Dialable}, LookingUp: true}, Event{Kind: CallAnswered})
	s.expect("the greeting does not wait", s.did(Challenge))
	s.on(Event{Kind: SoundHeard, Heard: Voice})
	s.expect("nor does the offer", s.did(Offer))
	s.on(hungUp)
	s.expect("the callback waits", !s.did(CallBack))
	s.on(Event{Kind: ProfileRead, Profile: &Profile{WantsText: true}})
	s.expect("a text goes first", s.did(SendText) && !s.did(CallBack))
}

func TestLateTextReplyReopensTheCase(t *testing.T) {
	s := newScript(t, "valleycom", vague).on(hungUp, busy)
	s.expect("the case is closed", s.state.Closed())
	s.on(Event{Kind: Replied, Via: BySMS, Text: "help"})
	s.expect("a call taker is called", s.did(ReopenCase) && s.did(Offer))
}

func TestMessageHoldsACallerOnlyForAWhile(t *testing.T) {
	s := newScript(t, "valleycom", vague).on(Event{Kind: Replied, Via: ByTTY}, *messageEvent, *offerTimerEvent)
	s.expect("a caller who is written to is not waiting", !s.state.Waiting() && !s.outcome.Dispatch)
	s.on(*attentionEvent)
	s.expect("silence from the call taker starts a new offer", s.did(Offer))
	s.on(*messageEvent, hungUp)
	s.expect("a caller who is cut off mid-conversation is called back", s.did(CallBack))
}

func TestChallengeGoesOutOnRealTimeTextToo(t *testing.T) {
	s := newScript(t, "baseline", vague)
	wrote := func(text string) bool {
		return slices.ContainsFunc(s.story[len(s.story)-1].Actions, func(a Action) bool { return a.Via == ByRTT && strings.Contains(a.Text, text) })
	}
	s.on(Event{Kind: RTTOpened}).expect("the greeting is written", wrote("911. Where"))
	s.on(*unansweredEvents[ByVoice]).expect("the challenge is written", wrote("GA"))
	s.on(Event{Kind: Replied, Via: ByRTT}).expect("a reply is answered in kind", wrote("Stay on the line") && s.did(Offer))
}

func TestBeepEndsACallbackThatPassedForAPersonButClearsNothing(t *testing.T) {
	s := newScript(t, "valleycom", vague).on(hungUp, Event{Kind: CallbackAnswered}, Event{Kind: SoundHeard, Heard: Voice}, *voicemailEvent)
	s.expect("it hangs up, and a supervisor reviews it", s.did(DropLine) && !s.state.Waiting() && s.state.HasOpenTask(NotifySupervisor))

	for _, sign := range []Event{{Kind: Replied, Via: ByKeys}, {Kind: SoundHeard, Heard: Distress}} {
		s = newScript(t, "valleycom", vague).on(hungUp, Event{Kind: CallbackAnswered}, sign, *voicemailEvent)
		s.expect("no beep outweighs a reply or distress", s.state.Waiting())
	}
}

func TestSoundAsTheLineIsDroppedIsNotLost(t *testing.T) {
	s := newScript(t, "valleycom", vague).silentThroughout().on(Event{Kind: HeardTooLate, Heard: Distress}, busy)
	s.expect("the procedure and a supervisor both act on it", s.outcome.Dispatch && s.state.HasOpenTask(NotifySupervisor))
}

func TestPersonWhoPicksUpOverTheMessageIsOffered(t *testing.T) {
	for _, sign := range []Event{{Kind: Replied, Via: ByKeys}, {Kind: SoundHeard, Heard: Voice}, {Kind: SoundHeard, Heard: Distress}} {
		s := newScript(t, "southsf", vague).on(hungUp, Event{Kind: CallbackAnswered}, *voicemailEvent, sign)
		s.expect("the message stops and a call taker is called", s.did(Hush) && s.state.Waiting())
	}
}

var (
	voice    = Event{Kind: SoundHeard, Heard: Voice}
	accepted = Event{Kind: Accepted}
	cutOff   = Event{Kind: Released, Failed: true}
)

func TestSilentLineIsNotMadeLiveByALostCallTaker(t *testing.T) {
	s := newScript(t, "valleycom", vague).on(accepted, cutOff)
	s.expect("the challenges go on, with no offer", s.did(Challenge) && !s.state.Offered())
}

func TestVerdictFromOffTheLineLeavesTheCallerOnOffer(t *testing.T) {
	verdict := Event{Kind: VerdictGiven, Verdict: WrongAgency, StillRinging: true}
	s := newScript(t, "valleycom", vague).on(voice, verdict)
	s.expect("the call takers ring on", s.state.Waiting())
	s.on(hungUp)
	s.expect("a caller who gives up is called back", s.did(CallBack))

	s = newScript(t, "valleycom", vague).on(voice, verdict, *offerTimerEvent)
	s.expect("safety rule 3 holds", s.outcome.Dispatch)
}

func TestConversationThatIsCutShortIsCalledBack(t *testing.T) {
	for _, verdict := range []Event{{Kind: Noted}, {Kind: VerdictGiven, Verdict: WrongAgency}} {
		s := newScript(t, "valleycom", vague).on(voice, accepted, verdict, Event{Kind: HungUp, Failed: true})
		s.expect("it is a hang-up with signs of a person", s.did(CallBack) && !s.state.Heard().quiet())
	}
}

func TestNothingIsSpokenOnALineWithDistress(t *testing.T) {
	s := newScript(t, "valleycom", vague).on(Event{Kind: SoundHeard, Heard: Distress}, *unansweredEvents[ByVoice], *unansweredEvents[ByTTY])
	s.expect("only the TTY challenge went out", s.outcome.TTYChallenge && !s.did(Challenge) && s.state.Reassurance("").Text == "")
}

func TestPhoneThatIsAlreadyWithACallTakerIsNotCalledBack(t *testing.T) {
	for line, calledBack := range map[Line]bool{Phase2: false, Residence: false, Business: true} {
		s := newScript(t, "valleycom", Caller{Line: line, UncertaintyM: 5}).on(Event{Kind: CalledAgain}, Event{Kind: TakenOver}, hungUp)
		s.expect("only a number with many phones is", s.did(CallBack) == calledBack && s.state.Closed() != calledBack)
	}
}

func TestACallbackByHand(t *testing.T) {
	ordered, unanswered := Event{Kind: CallbackOrdered, By: "desk4"}, Event{Kind: CallbackEnded, Result: NoAnswer}
	for _, pack := range BuiltIn() {
		cleared := func() *script {
			s := newScript(t, pack, Caller{Line: Residence})
			return s.on(Event{Kind: SoundHeard, Heard: Voice}, Event{Kind: Accepted}, Event{Kind: VerdictGiven, Verdict: NoEmergency}, Event{Kind: Released})
		}
		s := cleared()
		before := s.outcome
		s.expect("the call is placed", s.on(ordered).did(CallBack) && !s.state.Closed())
		s.expect("a second order waits for the first", !s.on(ordered).did(CallBack))
		s.on(unanswered)
		s.expect("no answer changes nothing", !s.state.Busy() && s.outcome.Dispatch == before.Dispatch && slices.Equal(s.outcome.Tasks, before.Tasks))

		s = cleared().on(ordered, Event{Kind: CalledAgain})
		s.expect("a new call stops it", s.did(StopCallback) && !s.state.Busy())

		s = cleared().on(ordered, Event{Kind: CallbackAnswered}, Event{Kind: SoundHeard, Heard: Distress})
		s.expect("distress on it is offered and acted on", s.state.Waiting() && s.outcome.Dispatch)

		s = newScript(t, pack, Caller{Line: Residence})
		s.expect("none is placed while the line is up", !s.on(ordered).did(CallBack))
		s = newScript(t, pack, Caller{Line: Phase2, Number: Uninitialized}).on(Event{Kind: HungUp})
		s.expect("none goes to a number that is not safe", !s.on(ordered).did(CallBack))
	}
}
