package policy

import (
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// shadowCase runs events through Step and a Trial, as a case file does.
type shadowCase struct {
	state              State
	trial              *Trial
	story              []Entry
	withheld, supposed []Action
}

func newShadowCase(pack *Pack, caller *Caller, events ...Event) *shadowCase {
	c := &shadowCase{state: NewState(pack), trial: NewTrial(pack)}
	c.step(Event{Kind: CallArrived, Caller: caller, Shadow: true})
	for _, event := range events {
		c.step(event)
	}
	return c
}

func (c *shadowCase) step(event Event) (actions []Action) {
	c.state, actions = Step(c.state, event)
	c.story = append(c.story, Entry{event, actions})
	withheld, supposed := c.trial.Follow(Entry{event, actions})
	c.withheld, c.supposed = append(c.withheld, withheld...), append(c.supposed, supposed...)
	return actions
}

func hasAction(actions []Action, kinds ...ActionKind) bool {
	return slices.ContainsFunc(actions, func(a Action) bool { return slices.Contains(kinds, a.Kind) })
}

func TestShadowCaseSendsNothingAndLosesNobodyForAnyEvents(t *testing.T) {
	events := rapid.OneOf(anyEvent(), anyEvent(), anyEvent(), rapid.SampledFrom([]Event{
		{Kind: TimerFired, Timer: ShadowTimer}, {Kind: MessageSent, Via: BySMS, Text: "where?"}, {Kind: TaskDone, Task: ReturnCall}, {Kind: TaskDone, Task: RelayIncident},
	}))
	for _, name := range BuiltIn() {
		pack := mustLoad(t, name)
		calls := everyCall([]*Pack{pack})
		rapid.Check(t, func(t *rapid.T) {
			call := rapid.SampledFrom(calls).Draw(t, "call")
			caller := call.caller()
			caller.Repeat.Why = rapid.SampledFrom([]string{"", "it keeps calling"}).Draw(t, "repeat")
			c, seen := newShadowCase(pack, caller, Event{Kind: ProfileRead, Profile: call.profile(pack)}, Event{Kind: CallAnswered}), false
			for _, event := range rapid.SliceOfN(events, 0, 40).Draw(t, "events") {
				byPerson := slices.Contains([]EventKind{VerdictGiven, Released, Transferred, TaskDone}, event.Kind)
				seen = seen || byPerson || event.Kind == Accepted
				fail := func(what string) { t.Fatalf("%s:%s", what, storyText(c.story)) }
				switch actions := c.step(event); {
				case hasAction(actions, CallBack, SendText, WriteIncident, MoveIncident, LeaveMessage),
					slices.ContainsFunc(actions, func(a Action) bool { return a.Via == BySMS }):
					fail("something was sent")
				case hasAction(actions, DropLine) && !byPerson:
					fail("the machine dropped a line")
				case c.state.LineOpen() && !c.state.Offered() && !c.state.HasOpenTask(MonitorLine):
					fail("a line is up, and nobody is asked for")
				case c.state.Closed() && !seen:
					fail("the case closed with no person")
				case event.Verdict == Emergency && !c.state.HasOpenTask(RelayIncident):
					fail("nobody is asked to enter an emergency")
				}
			}
			tried, assumed := c.trial.Outcome()
			replayed, replayAssumed := Replay(pack, c.story)
			replayed.Notes, replayed.Offered = tried.Notes, tried.Offered
			if !c.state.LineOpen() && c.trial.State().challenge == "" && (!reflect.DeepEqual(tried, replayed) || assumed != replayAssumed) {
				t.Fatalf("the trial gives\n%+v\nand a replay\n%+v%s", tried, replayed, storyText(c.story))
			}
		})
	}
}

func TestTrialOfAHangUpAgreesWithTheLivePack(t *testing.T) {
	for _, name := range BuiltIn() {
		pack := mustLoad(t, name)
		for _, line := range lines {
			situation, _ := Situation{Line: line, Event: Hangup, Callback: string(NoAnswer)}.withDefaults()
			live, _, err := Simulate(pack, situation)
			if err != nil {
				t.Fatal(err)
			}
			c := newShadowCase(pack, situation.caller(), Event{Kind: CallAnswered}, Event{Kind: HungUp})
			would, _ := c.trial.Outcome()
			traced := slices.Contains(live.Tasks, CarrierTrace) // a simulation also does the trace
			if would.Callbacks != live.Callbacks || would.Dispatch != live.Dispatch || !traced && would.Type != live.Type {
				t.Errorf("%s, %s: would %+v, live %+v", name, line, would, live)
			}
			if c.state.Closed() || !c.state.HasOpenTask(ReturnCall) {
				t.Errorf("%s, %s: nobody is asked to call back", name, line)
			}
		}
	}
}

func TestTrialKeepsWhatItSupposesApartUntilAPersonKnowsBetter(t *testing.T) {
	caller := &Caller{Line: Phase2, Located: true, UncertaintyM: 8, Area: InArea, Number: Dialable}
	c := newShadowCase(mustLoad(t, "valleycom"), caller, Event{Kind: CallAnswered}, Event{Kind: HungUp})
	supposed := len(c.supposed)
	if would, assumed := c.trial.Outcome(); !would.Dispatch || !assumed || !hasAction(c.withheld, CallBack) ||
		hasAction(c.withheld, WriteIncident) || !hasAction(c.supposed, WriteIncident) {
		t.Fatalf("would %+v, withheld %v, supposed %v", would, c.withheld, c.supposed)
	}
	if c.step(Event{Kind: Noted, Text: "ringing them"}); len(c.supposed) != supposed {
		t.Errorf("the same was supposed again: %v", c.supposed)
	}
	c.step(Event{Kind: VerdictGiven, Verdict: Misdialled})
	if would, assumed := c.trial.Outcome(); would.Dispatch || assumed || would.Callbacks != 1 || !c.state.Closed() {
		t.Errorf("after the verdict: would %+v, assumed %v, closed %v", would, assumed, c.state.Closed())
	}
}

func TestShadowCallerWhomNobodyAcceptsGoesToASupervisor(t *testing.T) {
	caller := &Caller{Line: Residence, Located: true, Area: InArea, Number: Dialable}
	c := newShadowCase(mustLoad(t, "baseline"), caller,
		Event{Kind: CallAnswered}, Event{Kind: SoundHeard, Heard: Voice}, Event{Kind: TimerFired, Timer: ShadowTimer})
	if !c.state.Waiting() || !c.state.HasOpenTask(NotifySupervisor) || hasAction(c.withheld, WriteIncident) {
		t.Fatalf("30 s after the answer:%s", storyText(c.story))
	}
	c.step(Event{Kind: TimerFired, Timer: OfferTimer})
	if would, assumed := c.trial.Outcome(); !would.Dispatch || assumed || !c.state.Waiting() {
		t.Errorf("30 s after the voice: would %+v", would)
	}
}

func TestTrialKnowsThatASpeakingCallerWouldHaveBeenOffered(t *testing.T) {
	caller := &Caller{Line: Residence, Located: true, Area: InArea, Number: Dialable}
	c := newShadowCase(mustLoad(t, "baseline"), caller, Event{Kind: CallAnswered}, Event{Kind: Accepted})
	silent, _ := c.trial.Outcome()
	c.step(Event{Kind: SoundHeard, Heard: Voice})
	if speaking, _ := c.trial.Outcome(); silent.Offered || !speaking.Offered {
		t.Errorf("offered in silence: %v; after a voice: %v", silent.Offered, speaking.Offered)
	}
}
