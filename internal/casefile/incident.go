package casefile

import (
	"fmt"
	"maps"
	"slices"

	"github.com/callagent/callagent/internal/cad"
	"github.com/callagent/callagent/policy"
)

// versionGap keeps a new version from bearing the Idempotency-Key of another, which CAD would drop as a repeat.
const versionGap = 1000

// published is what CAD was last told.
type published struct {
	version int
	notes   []cad.Note
	taken   int // of the outcome's notes
	typed   map[int]string
	details []string
	closed  bool
	held    bool // the case is from a backup, and nobody has ordered an incident since
	last    cad.Incident
}

// NextIncident returns the next version of the case's CAD record, if the last entry changed it.
// Call it after every entry.
func (f *File) NextIncident() (cad.Incident, bool) {
	o, p := &f.Outcome, &f.published
	if !o.Incident || p.held || f.routine || p.taken == len(o.Notes) && p.closed == o.RecordClosed {
		return cad.Incident{}, false
	}
	p.version++
	p.last = f.incident()
	return p.last, true
}

// LastIncident returns the version that NextIncident last gave, if there is one.
func (f *File) LastIncident() (cad.Incident, bool) {
	return f.published.last, f.published.last.Version > 0 && !f.published.held
}

// Snapshot returns the case as a CAD record, whether or not it has one: a transfer needs it all the same.
func (f *File) Snapshot() cad.Incident {
	draft, p := *f, f.published
	draft.published.notes, draft.published.typed, draft.published.details = slices.Clip(p.notes), maps.Clone(p.typed), slices.Clip(p.details)
	if source := &draft.Outcome.LocationSource; *source == policy.Nowhere && f.State.Caller().Located {
		if *source = policy.AtCaller; f.State.Caller().Line == policy.Phase1 {
			*source = policy.AtTower
		}
	}
	return draft.incident()
}

// incident brings the notes up to date, and returns the whole record.
func (f *File) incident() cad.Incident {
	o, p := &f.Outcome, &f.published
	for ; p.taken < len(o.Notes); p.taken++ {
		p.notes = append(p.notes, cad.Note{Time: f.noteTimes[p.taken], Text: o.Notes[p.taken]})
	}
	f.noteCallDetails()
	f.noteCallersWords()
	p.closed = o.RecordClosed

	incident := cad.Incident{
		IncidentID: f.Call.IncidentID, CallID: f.Call.CallID, CaseID: f.ID, SIPCallID: f.Call.SIPCallID, Version: p.version,
		Started: f.started, Answered: f.answered, Updated: f.updated, CallUp: f.lineUp, OpenLine: f.State.Kind() == policy.OpenLine,
		Number: f.Call.Number.E164(), Verstat: f.Call.Verstat,
		Type: o.Type, Modifiers: o.Modifiers, Disposition: o.Disposition, Units: o.Units,
		Dispatch: o.Dispatch, Closed: o.RecordClosed, Confidential: o.Confidential,
		Notes: listOf(p.notes), Location: f.Place(o.LocationSource), LocationSource: string(o.LocationSource),
	}
	if other := f.LastFix(FromSupplemental); other != nil {
		incident.OtherLocations = []cad.OtherLocation{{Location: other, Source: FromSupplemental}}
	}
	if len(f.Call.LocationURIs) > 0 {
		incident.LocationURI = f.Call.LocationURIs[0]
	}
	for _, reference := range f.Call.DataURIs {
		incident.AdditionalData = append(incident.AdditionalData, cad.Data{Purpose: reference.Purpose, URL: reference.URL})
	}
	return incident
}

// isRoutine is true of one challenge giving way to the next. Its notes go with the next real change.
func isRoutine(entry Entry) bool {
	changes := func(a policy.Action) bool {
		return a.Kind != policy.Note && a.Kind != policy.Challenge && a.Kind != policy.Say
	}
	return (entry.Event.Kind == policy.Unanswered || entry.Event.Kind == policy.RTTOpened) && !slices.ContainsFunc(entry.Actions, changes)
}

func (f *File) note(format string, args ...any) {
	f.published.notes = append(f.published.notes, cad.Note{Time: f.updated, Text: fmt.Sprintf(format, args...)})
}

// noteCallDetails adds, each once, what the procedures want in the notes and the policy core never sees.
func (f *File) noteCallDetails() {
	detail := func(label, value string) {
		if p := &f.published; value != "" && !slices.Contains(p.details, label+value) {
			p.details = append(p.details, label+value)
			f.note("%s%s", label, value)
		}
	}
	detail("Callback number: ", f.Call.Number.E164())
	detail("Alternate number: ", f.Call.Alternate.E164())
	if sent := f.LastFix(FromCall); sent != nil {
		detail("Location sent with the call: ", sent.String())
	}
	detail("Carrier: ", f.carrier())
	detail("The location is served by ", f.neighbour)
	for _, line := range f.Call.Details() {
		detail("", line)
	}
	for _, defect := range f.Call.Defects {
		detail("Defect: ", defect)
	}
}

// noteCallersWords adds what the caller has typed or pressed since the last version.
func (f *File) noteCallersWords() {
	p := &f.published
	if p.typed == nil {
		p.typed = map[int]string{}
	}
	for i, u := range f.transcript {
		if u.From == FromCaller && p.typed[i] != u.Text {
			p.typed[i] = u.Text
			f.note("Caller, by %s: %s", u.Via, u.Text)
		}
	}
}
