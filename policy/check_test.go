//go:build !race

package policy

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestBuiltInPacksPassTheCheck(t *testing.T) {
	for _, name := range BuiltIn() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			report := Check(mustLoad(t, name))
			for _, problem := range report.Problems {
				t.Error(problem.Message, storyText(problem.Story))
			}
			t.Logf("%d calls, %d states", report.Calls, report.States)
		})
	}
}

func TestCheckCatchesPacksBrokenOnPurpose(t *testing.T) {
	const rules = "extends: baseline\nrules:\n  - {clause: 1, says: A rule., "
	for name, c := range map[string]struct {
		pack, want string
		events     int // in the shortest story
	}{
		"a hole":                  {rules + "id: not-reached, on: no_contact, when: {line: phase2}, do: record}", "no rule decides no_contact", 3},
		"a hole at a limit":       {rules + "id: not-reached, on: no_contact, when: {uncertainty_m: {below: 50}}, do: record}\n  - {clause: 1, says: B., id: b, on: no_contact, when: {uncertainty_m: {above: 50}, heard: $quiet}, do: record}", "no rule decides", 3},
		"a dead end":              {rules + "id: a, on: hangup, when: {line: coin}, do: wait}", "stops without", 3},
		"a shadowed rule":         {rules + "id: a, on: hangup, do: call_back}\n  - {clause: 1, says: B., id: b, on: hangup, when: {line: coin}, do: call_back}", `pack.yaml:4: rule "b" can never apply`, 0},
		"an impossible condition": {rules + "id: a, on: hangup, when: {line_open: true}, do: call_back}", `rule "a" can never apply`, 0},
		"distress closed quietly": {rules + "id: a, on: no_contact, when: {line: phase1}, do: record}", "distress was heard", 4},
		"the same by a parameter": {"extends: baseline\nparams: {emergency: help}", "distress was heard", 4},
		"a noisy line dropped":    {rules + "id: a, on: open_line, do: [drop_line, call_back]}", "signs of a person is dropped", 7},
		"no TTY challenge":        {rules + "id: a, on: no_response, do: {challenge: {skip_tty: true}}}", "TTY challenge is skipped", 4},
		"nobody sent after 30 s":  {rules + "id: a, on: unattended, do: keep_line}", "safety rule 3", 5},
		"an emergency ignored":    {rules + "id: a, on: verdict, when: {heard: $quiet}, do: close}", "reports an emergency", 4},
		"endless redials":         {rules + "id: a, on: no_contact, when: {callback: busy}, do: call_back}", "more than 20 times", 23},
	} {
		problems := Check(loadText(t, c.pack)).Problems
		i := slices.IndexFunc(problems, func(p Problem) bool { return strings.Contains(p.Message, c.want) })
		if i < 0 {
			t.Errorf("%s: got %v", name, problems)
		} else if len(problems[i].Story) != c.events {
			t.Errorf("%s: want a story of %d events:%s", name, c.events, storyText(problems[i].Story))
		}
	}
}

func TestCheckNamesTheRuleThatFellShort(t *testing.T) {
	const rules = "extends: baseline\nrules:\n  - {clause: 1, says: A rule., "
	for _, c := range []struct{ pack, flaw, want string }{
		{rules + "id: redial, on: no_contact, when: {callbacks: 1}, do: call_back}", "stops without", "redial"},
		{rules + "id: drop, on: open_line, do: [drop_line, call_back]}", "signs of a person is dropped", "drop"},
		{rules + "id: not-reached, on: no_contact, when: {line: phase2}, do: record}", "no rule decides", ""},
	} {
		problems := Check(loadText(t, c.pack)).Problems
		i := slices.IndexFunc(problems, func(p Problem) bool { return strings.Contains(p.Message, c.flaw) })
		if i < 0 {
			t.Fatalf("%s: got %v", c.flaw, problems)
		}
		var got string
		if rule := problems[i].Rule; rule != nil {
			got = rule.ID
		}
		if got != c.want {
			t.Errorf("%s: names rule %q, want %q", c.flaw, got, c.want)
		}
	}
}

// TestCheckedPacksNeverNeedStepToStandIn guards the checker's shortcuts: it walks at random, with nothing merged or skipped.
func TestCheckedPacksNeverNeedStepToStandIn(t *testing.T) {
	for _, name := range BuiltIn() {
		pack := mustLoad(t, name)
		calls, random := everyCall([]*Pack{pack}), rand.New(rand.NewPCG(9, 11))
		for range 3000 {
			call := calls[random.IntN(len(calls))]
			events := []Event{{Kind: CallArrived, Caller: call.caller(), Profile: call.profile(pack)}}
			walk := turn{State: NewState(pack)}
			for walk.run(&events[0]); len(events) < 40 && len(walk.flaws) == 0; {
				next := possibleEvents(nil, &walk.progress)
				if len(next) == 0 {
					break
				}
				events = append(events, *next[random.IntN(len(next))])
				walk.run(&events[len(events)-1])
			}
			if len(walk.flaws) > 0 {
				t.Fatalf("%s: %s:%s", name, walk.flaws[0], storyText(tell(pack, events)))
			}
		}
	}
}

func BenchmarkCheck(b *testing.B) {
	for _, name := range BuiltIn() {
		b.Run(name, func(b *testing.B) {
			for pack := mustLoad(b, name); b.Loop(); {
				Check(pack)
			}
		})
	}
}
