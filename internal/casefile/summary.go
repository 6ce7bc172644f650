package casefile

import (
	"slices"
	"time"

	"github.com/callagent/callagent/internal/calldata"
	"github.com/callagent/callagent/pidflo"
	"github.com/callagent/callagent/policy"
)

// The states of a case and of a task, and who said something.
const (
	Open   = "open"
	Closed = "closed"

	TaskOpen      = "open"
	TaskDone      = "done"
	TaskCancelled = "cancelled"

	FromCaller    = "caller"
	FromAgent     = "agent"
	FromCallTaker = "call_taker"
)

// Summary is a case as the API lists it. Its JSON is a stored format.
type Summary struct {
	ID           string              `json:"id"`
	SIPCallID    string              `json:"sip_call_id"`
	CallID       string              `json:"call_id,omitempty" doc:"The i3 call identifier, if the call brought one"`
	IncidentID   string              `json:"incident_id,omitempty" doc:"Likewise the incident's"`
	Number       string              `json:"number" doc:"E.164; empty if the call had none"`
	Line         policy.Line         `json:"line"`
	Event        policy.CallKind     `json:"event"`
	State        string              `json:"state" enum:"open,closed"`
	Started      time.Time           `json:"started"`
	Updated      time.Time           `json:"updated"`
	Policy       string              `json:"policy"`
	Location     *pidflo.Location    `json:"location"`
	Fixes        []Fix               `json:"fixes,omitempty" doc:"Every location that was given, oldest first: the first and the latest 199"`
	ServedBy     string              `json:"served_by,omitempty" doc:"The agency whose area the caller is in, if another"`
	Area         policy.Area         `json:"area"`
	Carrier      calldata.Carrier    `json:"carrier,omitzero"`
	Subscriber   calldata.Subscriber `json:"subscriber,omitzero"`
	Device       calldata.Device     `json:"device,omitzero"`
	Comments     []string            `json:"comments,omitempty"`
	Class        string              `json:"class_of_service,omitempty"`
	Profile      *Profile            `json:"profile,omitempty" doc:"What the caller has registered. Reading it is audited"`
	Stated       *pidflo.Location    `json:"stated_location,omitempty" doc:"Where a call taker says that the caller is"`
	Traced       *pidflo.Location    `json:"traced_location,omitempty" doc:"The subscriber's address, from a carrier trace"`
	Defects      []string            `json:"defects"`
	Heard        policy.Heard        `json:"heard"`
	WaitingFor   string              `json:"waiting_for,omitempty" doc:"Why a live caller is on offer, while no call taker has accepted"`
	CallTaker    string              `json:"call_taker,omitempty" doc:"Who last took the caller"`
	Outcome      policy.Outcome      `json:"outcome"`
	Shadow       bool                `json:"shadow,omitempty" doc:"The case began in shadow mode: no callback, text or incident is sent for it"`
	Would        *Would              `json:"would,omitempty" doc:"What the pack would have done in a shadow case. None of it was sent"`
	Tasks        []Task              `json:"tasks"`
	Transcript   []Utterance         `json:"transcript"`
	Recordings   []Recording         `json:"recordings"`
	Guidance     []policy.Guidance   `json:"guidance"`
	RelatedCases []string            `json:"related_cases" doc:"Other cases from the same number"`
	Measures
}

// Would is the outcome that a shadow case would have had. It has no notes.
type Would struct {
	policy.Outcome
	Assumed bool `json:"assumed" doc:"It takes a callback or a text that was never sent to have reached nobody"`
}

// Profile is what a caller has registered for their number.
type Profile struct {
	Needs     string           `json:"needs,omitempty"`
	WantsText bool             `json:"wants_text"`
	Location  *pidflo.Location `json:"location,omitempty"`
}

// Sound is one that the agent flagged on a recording.
type Sound struct {
	AtS   float64      `json:"at_s"`
	Heard policy.Heard `json:"heard"`
	Label string       `json:"label,omitempty"`
}

// Recording is what was heard on one leg. A sound's time in the timeline is its time here.
type Recording struct {
	Leg      int       `json:"leg"`
	Callback bool      `json:"callback"`
	Party    string    `json:"party,omitempty" doc:"The call taker or agency that is heard; absent for the caller"`
	Started  time.Time `json:"started"`
	URL      string    `json:"url"`
	Sounds   []Sound   `json:"sounds,omitempty" doc:"The first 100 that were flagged"`
}

// Utterance is one line of a transcript.
type Utterance struct {
	At           time.Time      `json:"at"`
	From         string         `json:"from" enum:"caller,agent,call_taker"`
	Via          policy.Channel `json:"via"`
	Text         string         `json:"text"`
	OtherReading string         `json:"other_reading,omitempty" doc:"TTY text as it reads under the other shift convention"`

	turn string
}

// Summary returns the case as it stands. Later entries do not change it.
func (f *File) Summary() Summary {
	s := Summary{
		ID: f.ID, SIPCallID: f.Call.SIPCallID, Number: f.Call.Number.E164(), Line: f.State.Caller().Line, Event: f.State.Kind(),
		State: Open, Started: f.started, Updated: f.updated, Policy: f.State.Pack().Name,
		Location: f.Call.Location, Area: f.State.Caller().Area, Carrier: f.Call.Carrier, Defects: listOf(f.Call.Defects), Heard: f.State.Heard(),
		CallID: f.Call.CallID, IncidentID: f.Call.IncidentID, Fixes: slices.Clone(f.fixes), ServedBy: f.neighbour,
		Subscriber: f.Call.Subscriber, Device: f.Call.Device, Comments: f.Call.Comments, Class: f.Call.Class,
		CallTaker: f.callTaker, Outcome: f.Outcome, Tasks: listOf(f.tasks), Transcript: listOf(f.transcript), Guidance: f.State.Guidance(),
		Profile: f.profile, Stated: f.places[policy.AtStated], Traced: f.places[policy.AtSubscriber], Measures: f.stopwatch.Measures,
		Recordings: listOf(f.Recordings), RelatedCases: append(listOf(f.Call.EarlierCases), f.laterCases...),
	}
	if s.Shadow = f.Trial != nil; s.Shadow {
		s.Would = &Would{}
		s.Would.Outcome, s.Would.Assumed = f.Trial.Outcome()
	}
	if f.State.Closed() {
		s.State = Closed
	}
	if f.State.Waiting() {
		s.WaitingFor = f.OfferReason
	}
	return s
}

// listOf copies items into a slice that is [] in JSON when empty, not null.
func listOf[T any](items []T) []T { return append(make([]T, 0, len(items)), items...) }
