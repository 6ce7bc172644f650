package casefile

import (
	"encoding/json"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/callagent/callagent/policy"
)

// eachStory tells seeded cases of a caller with a profile, some of them unfinished.
func eachStory(t *testing.T, test func(*policy.Pack, *File)) {
	random := rand.New(rand.NewPCG(9, 11))
	caller := func() *policy.Caller {
		return &policy.Caller{
			Line: []policy.Line{policy.Phase1, policy.Phase2, policy.Residence}[random.IntN(3)], Located: true,
			UncertaintyM: float64(random.IntN(900)), Area: policy.InArea, Number: policy.Dialable,
		}
	}
	for _, name := range policy.BuiltIn() {
		pack, err := policy.Load(name, nil)
		if err != nil {
			t.Fatal(err)
		}
		for range 300 {
			f, wantsText := New("a", pack), random.IntN(2) == 0
			profile := func() *policy.Profile {
				return &policy.Profile{WantsText: wantsText, HasAddress: true, DistanceM: new(float64(random.IntN(900)) + 0.625)}
			}
			f.Record(Entry{Event: policy.Event{Kind: policy.CallArrived, Caller: caller(), LookingUp: true}, Call: &Call{}})
			f.Record(Entry{Event: policy.Event{Kind: policy.CallAnswered}})
			f.Record(Entry{Event: policy.Event{Kind: policy.ProfileRead, Profile: profile(), Text: "secret needs", Address: "secret address"}})
			for range random.IntN(10) {
				events := []policy.Event{
					{Kind: policy.HungUp}, {Kind: policy.CallbackEnded, Result: policy.NoAnswer}, {Kind: policy.SoundHeard, Heard: policy.Distress},
					{Kind: policy.Relocated, Caller: caller(), Profile: profile()}, {Kind: policy.Relocated, Caller: caller()},
					{Kind: policy.TimerFired, Timer: policy.TextTimer}, {Kind: policy.Noted, Text: "It says secret needs."},
					{Kind: policy.Replied, Via: policy.BySMS}, {Kind: policy.Accepted},
				}
				f.Record(Entry{Event: events[random.IntN(len(events))]})
			}
			test(pack, f)
		}
	}
}

func TestErasingAProfileChangesNoDecision(t *testing.T) {
	eachStory(t, func(pack *policy.Pack, f *File) {
		erased := WithoutProfile(pack, f.journal)
		for i, actions := range decisions(pack, erased) {
			if !reflect.DeepEqual(actions, f.journal[i].Actions) {
				t.Fatalf("%s: entry %d of %+v now decides %v", pack.Name, i+1, f.journal, actions)
			}
		}
		left, err := json.Marshal([]any{erased, Restore("a", pack, erased).Summary()})
		if text := string(left); err != nil || strings.Contains(text, "secret") || strings.Contains(text, ".625") {
			t.Fatalf("%v: %s", err, left)
		}
	})
}

func TestARestoredCaseDoesNothingByItself(t *testing.T) {
	allowed := []policy.ActionKind{policy.OpenTask, policy.CancelTask, policy.Note, policy.WithdrawOffer, policy.ReopenCase, policy.CloseCase}
	eachStory(t, func(pack *policy.Pack, f *File) {
		f.NextIncident()
		for i, event := range []policy.Event{
			{Kind: policy.Restored}, {Kind: policy.Restarted}, {Kind: policy.CalledAgain},
			{Kind: policy.TimerFired, Timer: policy.RedialTimer}, {Kind: policy.TaskDone, Task: policy.NotifySupervisor},
		} {
			for _, action := range f.Record(Entry{Event: event}).Actions {
				if !slices.Contains(allowed, action.Kind) {
					t.Fatalf("%s: %s orders %v", pack.Name, event.Kind, action)
				}
			}
			_, next := f.NextIncident()
			if _, last := f.LastIncident(); next || last || f.State.Busy() || i == 0 && !f.State.HasOpenTask(policy.NotifySupervisor) {
				t.Fatalf("%s: after %s: %+v", pack.Name, event.Kind, f.Summary())
			}
		}
	})
}
