// Package casefile is the record of one case: its journal entries, and what they add up to for the
// API and for CAD. Like the policy core beneath it, it does no I/O.
package casefile

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/callagent/callagent/internal/calldata"
	"github.com/callagent/callagent/internal/phone"
	"github.com/callagent/callagent/pidflo"
	"github.com/callagent/callagent/policy"
)

// Entry is one line of the journal: an event, what came with it, and what was decided.
// Its JSON is a stored format.
type Entry struct {
	At      time.Time       `json:"at"`
	Event   policy.Event    `json:"event"`
	Actions []policy.Action `json:"actions,omitempty"`

	// Withheld is what the pack would have done in a shadow case, and Supposed what would have followed if that reached nobody.
	Withheld []policy.Action `json:"withheld,omitempty"`
	Supposed []policy.Action `json:"supposed,omitempty"`

	Call *Call `json:"call,omitempty"` // with CallArrived
	// Location is the caller's new one, the profile's, the subscriber's or the one a call taker gave.
	Location  *pidflo.Location `json:"location,omitempty"`
	Asked     time.Time        `json:"asked,omitzero"`      // when a new fix was asked for
	Dialled   time.Time        `json:"dialled,omitzero"`    // with a callback's answer or end: when its INVITE went out
	Data      *calldata.Call   `json:"data,omitempty"`      // with Identified
	Neighbour string           `json:"neighbour,omitempty"` // the agency that serves the call's location, or this one
	Defect    string           `json:"defect,omitempty"`    // one found after the call arrived
	Recording int              `json:"recording,omitempty"` // with an answer: the number of the leg's recording, if one is made
	Party     string           `json:"party,omitempty"`     // whose that leg is, if not the caller's
	Announced bool             `json:"announced,omitempty"` // that party was rung to hear of a shadow case's hang-up
	// SkipsVersions leaves a gap in the incident's versions, past any that a stopped run sent and could not journal.
	SkipsVersions bool `json:"skips_versions,omitempty"`
	// Turn names a typed reply that is still growing. A later entry of the same turn replaces it.
	Turn         string `json:"turn,omitempty"`
	OtherReading string `json:"other_reading,omitempty"`
}

// Call is what is known of a call when it arrives.
type Call struct {
	calldata.Call
	Alternate    phone.Number `json:"alternate,omitzero"`
	SIPCallID    string       `json:"sip_call_id"`
	EarlierCases []string     `json:"earlier_cases,omitempty"` // from the same number, newest first
}

// File is a case as its entries so far leave it.
type File struct {
	ID          string
	Call        Call
	State       policy.State
	Outcome     policy.Outcome
	Trial       *policy.Trial // nil unless the case began in shadow mode
	Recordings  []Recording
	Entries     int
	LastAlarm   int            // the entry in which the caller last replied, or distress was heard
	RepliedBy   policy.Channel // how the caller last replied, if at all
	OfferReason string         // why the caller was last offered
	Announced   bool           // as in Entry
	FixAsked    time.Time      // when the location in use was asked for; zero if it is as old as the call

	started, answered, updated time.Time
	routine                    bool // the last entry is not worth a version of the incident to itself
	lineUp, locatedElsewhere   bool
	places                     map[policy.Place]*pidflo.Location
	noteTimes                  []time.Time
	transcript                 []Utterance
	fixes                      []Fix
	tasks                      []Task
	neighbour                  string
	callTaker                  string
	laterCases                 []string
	published                  published
	journal                    []Entry
	profile                    *Profile
	stopwatch                  stopwatch
}

// New returns the file of a case before its first entry.
func New(id string, pack *policy.Pack) *File {
	return &File{ID: id, State: policy.NewState(pack), Outcome: policy.NewOutcome(), places: map[policy.Place]*pidflo.Location{}}
}

// Restore rebuilds a file from its journal. The outcome follows the actions that were really taken.
func Restore(id string, pack *policy.Pack, entries []Entry) *File {
	f := New(id, pack)
	for _, entry := range entries {
		f.State, _ = policy.Step(f.State, entry.Event)
		f.try(entry)
		f.add(entry)
		f.NextIncident()
	}
	return f
}

// Record runs the entry's event through the procedure, and returns the entry with its actions.
func (f *File) Record(entry Entry) Entry {
	// CAD orders an incident's versions by their times, which have milliseconds.
	if earliest := f.updated.Add(time.Millisecond); entry.At.Before(earliest) {
		entry.At = earliest
	}
	f.State, entry.Actions = policy.Step(f.State, entry.Event)
	entry.Withheld, entry.Supposed = f.try(entry)
	f.add(entry)
	return entry
}

// try shows an entry of a shadow case to its pack.
func (f *File) try(entry Entry) (withheld, supposed []policy.Action) {
	if !f.State.Shadow() {
		return nil, nil
	}
	if f.Trial == nil {
		f.Trial = policy.NewTrial(f.State.Pack())
	}
	return f.Trial.Follow(policy.Entry{Event: entry.Event, Actions: entry.Actions})
}

func (f *File) add(entry Entry) {
	f.Entries++
	f.journal = append(f.journal, entry)
	f.stopwatch.add(entry)
	if entry.SkipsVersions {
		f.published.version += versionGap
	}
	f.updated, f.routine = entry.At, isRoutine(entry)
	f.neighbour = cmp.Or(entry.Neighbour, f.neighbour)
	f.Announced = f.Announced || entry.Announced
	f.addEvent(entry)
	f.locatedElsewhere = f.State.Caller().Area != policy.InArea
	if entry.Recording != 0 {
		f.Recordings = append(f.Recordings, Recording{
			Leg: entry.Recording, Callback: entry.Event.Kind == policy.CallbackAnswered, Started: entry.At, Party: entry.Party,
			URL: fmt.Sprintf("/api/v1/cases/%s/recordings/%d", f.ID, entry.Recording),
		})
	}
	f.flagSound(entry.Event)
	if entry.Event.Kind == policy.Replied || entry.Event.Heard == policy.Distress {
		f.LastAlarm = f.Entries
	}
	if entry.Defect != "" {
		f.Call.Defects = append(slices.Clip(f.Call.Defects), entry.Defect)
	}
	for _, action := range entry.Actions {
		f.addAction(entry.At, action)
	}
	f.updateContacts()
	f.Outcome.Apply(entry.Event, entry.Actions)
	for len(f.noteTimes) < len(f.Outcome.Notes) {
		f.noteTimes = append(f.noteTimes, entry.At)
	}
}

func (f *File) addEvent(entry Entry) {
	switch e := entry.Event; e.Kind {
	case policy.CallArrived:
		f.Call, f.started = *entry.Call, entry.At
		if f.addFix(Fix{At: entry.At, Source: FromCall, Used: true, Location: f.Call.Location}); e.Via == policy.BySMS {
			f.RepliedBy = e.Via
			f.transcribe(Utterance{At: entry.At, From: FromCaller, Via: e.Via, Text: e.Text})
		}
	case policy.CallAnswered:
		f.answered, f.lineUp = entry.At, true
	case policy.CallbackAnswered:
		f.lineUp = true
	case policy.HungUp, policy.Restarted:
		f.lineUp = false
	case policy.Restored:
		f.lineUp, f.published.held = false, true
	case policy.Relocated:
		f.Call.Call, f.FixAsked = f.Call.WithLocation(entry.Location), entry.Asked
		if f.locatedElsewhere && e.Caller.Area == policy.InArea && f.places[policy.AtStated] == nil {
			f.neighbour = ""
		}
		f.addFix(Fix{At: entry.At, Source: e.Text, Used: true, Location: entry.Location})
	case policy.FixKept:
		f.addFix(Fix{At: entry.At, Source: e.Text, Location: entry.Location})
	case policy.Identified:
		f.Call.Call = *entry.Data
	case policy.ProfileRead:
		if f.place(policy.AtProfile, entry.Location); e.Profile != nil && !e.Erased {
			f.profile = &Profile{Needs: e.Text, WantsText: e.Profile.WantsText, Location: entry.Location}
		}
	case policy.VerdictGiven:
		f.place(policy.AtStated, entry.Location)
	case policy.TaskDone:
		f.place(policy.AtSubscriber, entry.Location)
		f.endTask(e.Task, TaskDone, entry.At, e.By)
	case policy.Accepted:
		f.callTaker = e.By
	case policy.Typed:
		f.transcribe(Utterance{At: entry.At, From: FromCallTaker, Via: e.Via, Text: e.Text, OtherReading: entry.OtherReading, turn: entry.Turn})
	case policy.CalledAgain:
		f.laterCases = append(f.laterCases, e.Text)
	case policy.Replied:
		f.RepliedBy = e.Via
		f.transcribe(Utterance{At: entry.At, From: FromCaller, Via: e.Via, Text: e.Text, OtherReading: entry.OtherReading, turn: entry.Turn})
	}
}

func (f *File) addAction(at time.Time, a policy.Action) {
	switch a.Kind {
	case policy.Challenge, policy.Say, policy.LeaveMessage, policy.SendText:
		if a.Text != "" {
			f.transcribe(Utterance{At: at, From: FromAgent, Via: sentBy(a), Text: a.Text})
		}
	case policy.Relay:
		f.transcribe(Utterance{At: at, From: FromCallTaker, Via: a.Via, Text: a.Text})
	case policy.DropLine:
		f.lineUp = false
	case policy.WriteIncident:
		f.published.held = false
	case policy.Offer:
		f.OfferReason = a.Text
	case policy.OpenTask:
		f.tasks = append(f.tasks, f.newTask(at, a))
	case policy.CancelTask:
		f.endTask(a.Task, TaskCancelled, at, "")
	}
}

func sentBy(a policy.Action) policy.Channel {
	switch {
	case a.Kind == policy.SendText:
		return policy.BySMS
	case a.Via == policy.ByKeys || a.Via == "":
		return policy.ByVoice // the request for a key is spoken
	}
	return a.Via
}

// Place returns the location that a source has given, or nil.
func (f *File) Place(source policy.Place) *pidflo.Location {
	if source == policy.AtCaller || source == policy.AtTower {
		return f.Call.Location
	}
	return f.places[source]
}

func (f *File) place(source policy.Place, location *pidflo.Location) {
	if location != nil {
		f.places[source] = location
	}
}

// maxFlagged bounds the sounds that a summary lists for one recording.
const maxFlagged = 100

// flagSound marks a sound on the recording of the caller's latest leg.
func (f *File) flagSound(e policy.Event) {
	if e.Kind != policy.SoundHeard && e.Kind != policy.HungUp || e.Heard == "" || e.AtS == 0 {
		return
	}
	for i := len(f.Recordings) - 1; i >= 0; i-- {
		if leg := &f.Recordings[i]; leg.Party == "" {
			if len(leg.Sounds) < maxFlagged {
				leg.Sounds = append(slices.Clip(leg.Sounds), Sound{AtS: e.AtS, Heard: e.Heard, Label: e.Sound})
			}
			return
		}
	}
}

// maxTranscript bounds a case's summary. The journal and the timeline keep what is past it.
const maxTranscript = 1000

func (f *File) transcribe(u Utterance) {
	if i := slices.IndexFunc(f.transcript, func(earlier Utterance) bool { return earlier.turn == u.turn }); i >= 0 && u.turn != "" {
		f.transcript[i].Text, f.transcript[i].OtherReading = u.Text, u.OtherReading
	} else if len(f.transcript) < maxTranscript {
		f.transcript = append(f.transcript, u)
	}
}
