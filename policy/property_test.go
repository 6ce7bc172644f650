package policy

import (
	"encoding/json"
	"flag"
	"os"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "911") // the command line can still choose another
	os.Exit(m.Run())
}

// anyEvent includes events that cannot come next, as late timers and people's requests do.
func anyEvent() *rapid.Generator[Event] {
	var events []Event
	for _, p := range []progress{
		{leg: ringingLeg}, {leg: voicemailLeg, dial: redialPending, text: textWaiting},
		{leg: callbackLeg, heard: Distress, challenge: Listening, dial: dialling, openTasks: setOf(CarrierTrace) | setOf(MonitorLine)},
		{offer: waiting, challenge: ByVoice}, {offer: attended, challenge: ByTTY}, {byMessage: true, dial: yielding}, {challenge: ByKeys},
	} {
		for _, event := range possibleEvents(nil, &p) {
			events = append(events, *event)
		}
	}
	events = append(events, Event{Kind: NoMedia}, Event{Kind: RTTOpened}, Event{Kind: HeardTooLate, Heard: Distress}, Event{Kind: TextFailed}, Event{Kind: Replied, Via: ByTTY}, Event{Kind: TimerFired, Timer: RebidTimer},
		Event{Kind: Relocated, Caller: &Caller{Line: Phase2, Located: true, UncertaintyM: 5, Area: InArea, Number: Dialable}},
		Event{Kind: Released, Failed: true, WaitedS: 31}, Event{Kind: HungUp, Failed: true}, Event{Kind: Transferred}, Event{Kind: CalledAgain},
		Event{Kind: Identified, Caller: &Caller{Line: Coin, Located: true, Area: OutOfArea, Number: Dialable}},
		Event{Kind: Faulted}, Event{Kind: CADLate}, Event{Kind: CADCaughtUp}, Event{Kind: CallbackOrdered}, Event{Kind: MadeConfidential}, Event{Kind: TaskDone, Task: NotifySupervisor}, Event{Kind: TaskDone, Task: "unknown"}, Event{Kind: "unknown"})
	return rapid.SampledFrom(events)
}

// TestSafetyRulesHoldForAnyEvents judges Step by its actions alone, so it shares no reasoning with Check.
func TestSafetyRulesHoldForAnyEvents(t *testing.T) {
	for _, name := range BuiltIn() {
		pack := mustLoad(t, name)
		calls := everyCall([]*Pack{pack})
		for range 10 {
			rapid.Check(t, func(t *rapid.T) {
				call := rapid.SampledFrom(calls).Draw(t, "call")
				events := append([]Event{
					{Kind: CallArrived, Caller: call.caller(), LookingUp: true}, {Kind: ProfileRead, Profile: call.profile(pack)}, {Kind: CallAnswered},
				}, rapid.SliceOfN(anyEvent(), 0, 60).Draw(t, "events")...)
				checkSafety(t, pack, events)
			})
		}
	}
}

func checkSafety(t *rapid.T, pack *Pack, events []Event) {
	state, outcome, caller := NewState(pack), NewOutcome(), events[0].Caller
	var story []Entry
	fail := func(what string) { t.Fatalf("%s:%s", what, storyText(story)) }
	for _, event := range events {
		before, wasDispatched := state, outcome.Dispatch
		var actions []Action
		state, actions = Step(before, event)
		if again, same := Step(before, event); again != state || !reflect.DeepEqual(same, actions) {
			fail("Step is not a pure function")
		}
		story = append(story, Entry{event, actions})
		outcome.Apply(event, actions)
		if event.Caller != nil {
			caller = event.Caller
		}
		did := func(kind ActionKind) bool {
			return slices.ContainsFunc(actions, func(a Action) bool { return a.Kind == kind })
		}
		told := slices.Contains(outcome.Tasks, NotifySupervisor) || slices.Contains(outcome.Tasks, NotifyAgency)
		switch {
		case wasDispatched && (!outcome.Dispatch || outcome.RecordClosed):
			fail("units were called off")
		case did(DropLine) && before.Waiting() && (event.Kind != VerdictGiven || event.StillRinging) && event.Kind != Transferred && event.Kind != VoicemailReached && !before.offeredText:
			fail("a waiting caller was dropped")
		case event.Kind == Replied && before.lineOpen() && state.offer == notOffered:
			fail("a reply reached nobody")
		case event.Kind == TimerFired && event.Timer == OfferTimer && before.Waiting() && !outcome.Dispatch:
			fail("a caller waited 30 s and got no units")
		case event.WaitedS > 30 && before.Attended() && !outcome.Dispatch:
			fail("a call taker who was cut off restarted the 30 s")
		case state.Heard() == Distress && state.Reassurance("").Text != "":
			fail("a line with distress would be spoken on")
		case state.Closed() && !state.Heard().quiet() && !outcome.Dispatch && !told:
			fail("signs of a person were closed quietly")
		case caller.Number != Dialable && (did(SendText) || slices.ContainsFunc(actions, func(a Action) bool { return a.Kind == CallBack && !a.Alternate })):
			fail("an unsafe number was used")
		case did(DropLine) && event.Kind == VoicemailReached && before.signalled:
			fail("a caller who replied was taken for voicemail")
		case did(LeaveMessage) && event.Kind != VoicemailReached:
			fail("a message was spoken outside voicemail")
		}
		var stored Entry
		if encoded, err := json.Marshal(story[len(story)-1]); err != nil || json.Unmarshal(encoded, &stored) != nil || !reflect.DeepEqual(stored.Event, event) {
			fail("the entry does not survive the journal")
		}
	}
}
