package casefile

import (
	"fmt"
	"slices"
	"time"

	"github.com/callagent/callagent/policy"
)

// Item is one line of a case's story: something that happened, or that was done with its clause.
type Item struct {
	At     time.Time `json:"at"`
	Kind   string    `json:"kind"`
	Action bool      `json:"action" doc:"True for what the agent did, false for what happened"`
	Shadow bool      `json:"shadow,omitempty" doc:"The pack would have done this, and it was not done. Its kind begins with would_"`
	Clause string    `json:"clause,omitempty"`
	Text   string    `json:"text"`
}

// Timeline tells a journal in plain words. A typed reply stands once, in its final form.
func Timeline(entries []Entry) []Item {
	items := []Item{}
	turns := map[string]int{}
	for _, entry := range entries {
		told := entry.Items()
		if i, growing := turns[entry.Turn]; growing {
			items[i].Text, told = told[0].Text, told[1:]
		} else if entry.Turn != "" {
			turns[entry.Turn] = len(items)
		}
		items = append(items, told...)
	}
	return items
}

// Timeline tells the case so far.
func (f *File) Timeline() []Item { return Timeline(f.journal) }

// Items tells the entry's event, then what was wrong with the call, then each action, then each that was not taken.
func (e Entry) Items() []Item {
	items := []Item{{At: e.At, Kind: string(e.Event.Kind), Text: e.Event.String()}}
	if e.Event.Kind == policy.Replied || e.Event.Kind == policy.Typed || e.Event.Via == policy.BySMS {
		items[0].Text += fmt.Sprintf(" %q", e.Event.Text)
	}
	if e.Call != nil {
		for _, defect := range e.Call.Defects {
			items = append(items, Item{At: e.At, Kind: "defect", Text: "Defect: " + defect})
		}
	}
	for _, a := range e.Actions {
		items = append(items, Item{At: e.At, Kind: string(a.Kind), Action: true, Clause: a.Clause, Text: a.String()})
	}
	return slices.Concat(items, e.notDone("Not done (shadow): ", e.Withheld), e.notDone("Not done (shadow), if nobody were reached: ", e.Supposed))
}

func (e Entry) notDone(mark string, actions []policy.Action) (items []Item) {
	for _, a := range actions {
		if a.Kind != policy.StartTimer {
			items = append(items, Item{At: e.At, Kind: "would_" + string(a.Kind), Shadow: true, Clause: a.Clause, Text: mark + a.String()})
		}
	}
	return items
}
