package casefile

import (
	"reflect"
	"slices"
	"strings"

	"github.com/callagent/callagent/policy"
)

// shortestQuote keeps a profile's "no" or "-" from being taken out of every note.
const shortestQuote = 4

// WithoutProfile returns a journal with no more of the caller's profile than its decisions turned on:
// whether it asked for text messages, whether it had an address, and whether that was near.
func WithoutProfile(pack *policy.Pack, journal []Entry) []Entry {
	entries := slices.Clone(journal)
	var quotes []string
	// The procedure compares a distance only with its own limit and with the caller's uncertainty, so one of these can stand for it.
	standIns := []*float64{nil, new(0.0)}
	for i := range entries {
		e := &entries[i].Event
		if e.Caller != nil {
			standIns = append(standIns, new(e.Caller.UncertaintyM))
		}
		switch {
		case e.Kind == policy.ProfileRead && e.Profile != nil:
			quotes = append(quotes, e.Text, e.Address)
			e.Text, e.Address, e.Erased, entries[i].Location = "", "", true, nil
		case e.Kind == policy.Noted || e.Kind == policy.Acted:
			for _, quote := range quotes {
				if len(quote) >= shortestQuote {
					e.Text = strings.ReplaceAll(e.Text, quote, "[erased]")
				}
			}
		}
	}
	want := decisions(pack, journal)
	for i := range entries {
		if e := &entries[i].Event; e.Profile != nil && e.Profile.DistanceM != nil {
			e.Profile, e.Erased = new(*e.Profile), true
			for _, e.Profile.DistanceM = range standIns {
				if reflect.DeepEqual(decisions(pack, entries), want) {
					break
				}
			}
		}
	}
	return entries
}

func decisions(pack *policy.Pack, entries []Entry) [][]policy.Action {
	f, all := File{State: policy.NewState(pack)}, make([][]policy.Action, len(entries))
	for i, entry := range entries {
		f.State, entry.Actions = policy.Step(f.State, entry.Event)
		withheld, supposed := f.try(entry)
		all[i] = slices.Concat(entry.Actions, withheld, supposed)
	}
	return all
}
