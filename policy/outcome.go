package policy

import "slices"

// Outcome sums up what has been done for a case.
type Outcome struct {
	TTYChallenge   bool     `json:"tty_challenge"`
	LineKeptOpen   bool     `json:"line_kept_open"`
	VoicemailLeft  bool     `json:"voicemail_left"`
	Texts          int      `json:"texts"`
	Callbacks      int      `json:"callbacks"`
	Incident       bool     `json:"incident"`
	Dispatch       bool     `json:"dispatch"`
	Type           string   `json:"type"`
	Modifiers      []string `json:"modifiers"`
	Disposition    string   `json:"disposition"`
	Units          int      `json:"units"`
	Notes          []string `json:"notes"`
	LocationSource Place    `json:"location_source"`
	Tasks          []Task   `json:"tasks"`
	Clauses        []string `json:"clauses"`
	Offered        bool     `json:"offered"` // to a call taker
	Confidential   bool     `json:"confidential"`
	RecordClosed   bool     `json:"record_closed"` // the CAD record asks for nothing

	firstNote string
	dialling  bool
}

// NewOutcome returns the outcome of a case before its first event.
func NewOutcome() Outcome {
	return Outcome{Modifiers: []string{}, Notes: []string{}, Tasks: []Task{}, Clauses: []string{}, LocationSource: Nowhere}
}

// Apply adds an event and the actions that Step returned for it.
func (o *Outcome) Apply(event Event, actions []Action) {
	o.count(event, actions)
	if event.forIncident() {
		o.Notes = append(o.Notes, event.String())
	}
	for _, a := range actions {
		if a.Clause != "" && !slices.Contains(o.Clauses, a.Clause) {
			o.Clauses = append(o.Clauses, a.Clause)
		}
		if !a.forIncident() {
			continue
		}
		if a.Clause == "" {
			o.Notes = append(o.Notes, a.String())
		} else {
			o.Notes = append(o.Notes, "["+a.Clause+"] "+a.String())
		}
	}
}

// count is Apply without the wording, which is most of its cost.
func (o *Outcome) count(event Event, actions []Action) {
	o.applyEvent(event)
	for _, a := range actions {
		o.applyAction(a)
	}
}

func (o *Outcome) applyEvent(e Event) {
	switch e.Kind {
	case CallbackAnswered, CallbackEnded:
		if o.dialling && e.Result == NotPlaced {
			o.Callbacks--
		}
		o.dialling = false
	case TextFailed:
		o.Texts = max(o.Texts-1, 0)
	case MessageLeft:
		o.VoicemailLeft = true
	case MadeConfidential:
		o.Confidential = true
	case VerdictGiven:
		o.Confidential = o.Confidential || e.Confidential
	}
}

func (o *Outcome) applyAction(a Action) {
	switch a.Kind {
	case Challenge:
		o.TTYChallenge = o.TTYChallenge || a.Via == ByTTY
	case KeepLine:
		o.LineKeptOpen = true
	case DropLine:
		o.LineKeptOpen = false
	case Offer:
		o.Offered = true
	case CallBack:
		o.Callbacks++
		o.dialling = true
	case SendText, Relay:
		if a.Kind == SendText || a.Via == BySMS {
			o.Texts++
		}
	case OpenTask:
		if !slices.Contains(o.Tasks, a.Task) {
			o.Tasks = append(o.Tasks, a.Task)
		}
	case WriteIncident:
		o.merge(a.Incident)
	case MoveIncident:
		o.move(a.Incident.At)
	case CloseCase:
		o.RecordClosed = o.Incident && !o.Dispatch
	}
}

func (o *Outcome) move(to Place) {
	if o.LocationSource == Nowhere || to != Nowhere && to != AtTower {
		o.LocationSource = to
	}
}

// merge lets a record be rewritten freely, but only adds to an incident that units are on their way to.
func (o *Outcome) merge(in *Incident) {
	if !o.Dispatch {
		o.Type, o.Modifiers, o.Disposition, o.LocationSource = in.Type, []string{}, in.Disposition, in.At
	}
	if in.Specific {
		o.Type = in.Type
	}
	o.move(in.At)
	for _, modifier := range in.Modifiers {
		if !slices.Contains(o.Modifiers, modifier) {
			o.Modifiers = append(o.Modifiers, modifier)
		}
	}
	if in.FirstNote != "" && !o.Incident { // CAD knows a note by its place, so none moves later
		o.firstNote, o.Notes = in.FirstNote, append([]string{in.FirstNote}, o.Notes...)
	}
	o.Incident, o.Dispatch, o.RecordClosed = true, o.Dispatch || in.Dispatch, in.Closed
	o.Units = max(o.Units, in.Units)
}
