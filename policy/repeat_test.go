package policy

import (
	"slices"
	"testing"
)

func repeated(line Line) Caller {
	return Caller{Line: line, Repeat: Repeat{Why: "it has had 10 follow-ups", Reported: "first"}}
}

func onEveryPackAndLine(t *testing.T, test func(t *testing.T, pack string, line Line)) {
	for _, pack := range BuiltIn() {
		for _, line := range lines {
			t.Run(pack+"/"+string(line), func(t *testing.T) { test(t, pack, line) })
		}
	}
}

func TestQuietRepeatIsChallengedAndThenOnlyNoted(t *testing.T) {
	onEveryPackAndLine(t, func(t *testing.T, pack string, line Line) {
		open := newScript(t, pack, repeated(line)).on(Event{Kind: NoMedia}).silentThroughout().on(hungUp)
		open.expect("the line is challenged", open.outcome.TTYChallenge)
		unserved := &script{T: t, state: NewState(mustLoad(t, pack))}
		unserved.on(Event{Kind: CallArrived, Caller: new(repeated(line))}, Event{Kind: CallUnserved})
		unserved.expect("it closes", unserved.state.Closed())
		for _, s := range []*script{open, newScript(t, pack, repeated(line)).on(hungUp)} {
			o := s.outcome
			s.expect("it closes and nothing goes out", s.state.Closed() && o.Callbacks+o.Texts+len(o.Tasks) == 0 && !o.Incident)
			s.expect("the clause is cited", slices.Contains(o.Clauses, clauseDialling))
		}
	})
}

func TestFirstRepeatTellsASupervisor(t *testing.T) {
	caller := repeated(Residence)
	caller.Repeat.Reported = ""
	s := newScript(t, "valleycom", caller).on(hungUp)
	s.expect("only the task is left", s.state.HasOpenTask(NotifySupervisor) && s.outcome.Callbacks == 0 && !s.outcome.Dispatch)
}

func TestSignOfAPersonIsNeverHeldBack(t *testing.T) {
	key := Event{Kind: Replied, Via: ByKeys}
	stories := [][]Event{
		{key, *offerTimerEvent}, {key, hungUp, busy}, {{Kind: SoundHeard, Heard: Distress}, hungUp},
		{{Kind: SoundHeard, Heard: Uncertain}, hungUp, busy}, {{Kind: HungUp, Heard: Voice}, busy},
	}
	onEveryPackAndLine(t, func(t *testing.T, pack string, line Line) {
		for _, story := range stories {
			s, usual := newScript(t, pack, repeated(line)).on(story...), newScript(t, pack, Caller{Line: line}).on(story...).outcome
			o := s.outcome
			s.expect("it is treated like a first call", o.Offered == usual.Offered && o.Dispatch == usual.Dispatch && o.Callbacks == usual.Callbacks)
		}
		late := newScript(t, pack, repeated(line)).on(hungUp, *textReplyEvent)
		late.expect("a text reopens the case", late.did(Offer))
	})
}
