package store

import (
	"cmp"
	"database/sql"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/policy"
)

// maxCallerText bounds, in bytes, the caller's words in a row.
const maxCallerText = 500

// Match is a case as a search lists it. It holds nothing from the caller's profile.
type Match struct {
	ID           string          `json:"id"`
	Started      time.Time       `json:"started"`
	Number       string          `json:"number" doc:"E.164; empty if the call had none"`
	Line         policy.Line     `json:"line"`
	Event        policy.CallKind `json:"event"`
	State        string          `json:"state" enum:"open,closed"`
	Outcome      string          `json:"outcome" enum:"dispatched,record,none"`
	Type         string          `json:"type,omitempty"`
	Modifiers    []string        `json:"modifiers,omitempty"`
	Disposition  string          `json:"disposition,omitempty"`
	Units        int             `json:"units"`
	Callbacks    int             `json:"callbacks"`
	Texts        int             `json:"texts"`
	Address      string          `json:"address,omitempty" doc:"As a call taker stated it, or else as the call or a carrier trace gave it"`
	Lat          *float64        `json:"lat,omitempty"`
	Lon          *float64        `json:"lon,omitempty"`
	UncertaintyM *float64        `json:"uncertainty_m,omitempty"`
	Subscriber   string          `json:"subscriber,omitempty" doc:"The subscriber's name, unless privacy was requested"`
	CallerText   string          `json:"caller_text,omitempty" doc:"The first 500 bytes that the caller typed or pressed"`
	CallTaker    string          `json:"call_taker,omitempty"`
	Confidential bool            `json:"confidential"`
	Policy       string          `json:"policy"`
	Shadow       bool            `json:"shadow,omitempty" doc:"Nothing was sent for this case"`
	Would        *WouldMatch     `json:"would,omitempty" doc:"What the pack would have done in a shadow case"`
	casefile.Measures
}

// WouldMatch is casefile.Would in brief.
type WouldMatch struct {
	Outcome   string `json:"outcome" enum:"dispatched,record,none"`
	Type      string `json:"type,omitempty"`
	Callbacks int    `json:"callbacks"`
	Texts     int    `json:"texts"`
	Assumed   bool   `json:"assumed"`
}

// Tag is the end of a case's id, by which people name the case.
func Tag(id string) string { return "#" + id[max(0, len(id)-tagLength):] }

const tagLength = 6

// matchColumns takes the measures from the facts, because older summaries lack them.
const matchColumns = "f.id, f.started_ms, f.needed_person, f.time_to_callback_s, f.time_to_person_s, (SELECT summary FROM cases WHERE cases.id = f.id)"

func scanMatch(rows *sql.Rows, m *Match) error {
	var started int64
	var text []byte
	if err := rows.Scan(&m.ID, &started, &m.NeededPerson, &m.TimeToCallbackS, &m.TimeToPersonS, &text); err != nil {
		return err
	}
	var s casefile.Summary
	if err := json.Unmarshal(text, &s); err != nil {
		return fmt.Errorf("the summary of case %s: %w", m.ID, err)
	}
	o := &s.Outcome
	m.Started, m.Number, m.Line, m.Event, m.State = time.UnixMilli(started).UTC(), s.Number, s.Line, s.Event, s.State
	m.Outcome, m.Type, m.Modifiers, m.Disposition, m.Units = outcomeOf(o), o.Type, o.Modifiers, o.Disposition, o.Units
	m.Callbacks, m.Texts, m.Confidential, m.CallTaker, m.Policy = o.Callbacks, o.Texts, o.Confidential, s.CallTaker, s.Policy
	m.Address, m.CallerText = bestAddress(&s), callerText(s.Transcript)
	if w := s.Would; w != nil {
		m.Shadow, m.Would = true, &WouldMatch{outcomeOf(&w.Outcome), w.Type, w.Callbacks, w.Texts, w.Assumed}
	}
	if at := s.Location; at != nil {
		m.Lat, m.Lon, m.UncertaintyM = at.Lat, at.Lon, at.Uncertainty
	}
	if !s.Subscriber.Private {
		m.Subscriber = s.Subscriber.Name
	}
	return nil
}

func bestAddress(s *casefile.Summary) string {
	if s.Outcome.LocationSource == policy.AtSubscriber {
		return cmp.Or(addressOf(s.Stated), addressOf(s.Traced))
	}
	return cmp.Or(addressOf(s.Stated), addressOf(s.Location), addressOf(s.Traced))
}

func callerText(transcript []casefile.Utterance) string {
	var said []string
	for _, u := range transcript {
		if u.From == casefile.FromCaller && u.Text != "" {
			said = append(said, u.Text)
		}
	}
	return clip(strings.Join(said, " / "), maxCallerText)
}
