package store

import (
	"database/sql/driver"
	"encoding/json"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
	"modernc.org/sqlite"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/pidflo"
	"github.com/callagent/callagent/policy"
)

// What CAD was told of a case.
const (
	Dispatched = "dispatched"
	RecordOnly = "record"
	NoIncident = "none"
)

// maxWords bounds, in bytes, the text that one case can be found by.
const maxWords = 16 << 10

// Migration 3 takes the words of older cases from the code that writes those of new ones.
func init() {
	sqlite.MustRegisterDeterministicScalarFunction("search_words", 1, func(_ *sqlite.FunctionContext, args []driver.Value) (driver.Value, error) {
		var summary casefile.Summary
		text, _ := args[0].(string)
		_ = json.Unmarshal([]byte(text), &summary) // one damaged case must not keep the agent from starting
		return searchWords(&summary), nil
	})
}

// saveFacts writes what a case is found and counted by.
func saveFacts(s *casefile.Summary) statement {
	return statement{
		`INSERT INTO case_facts (id, started_ms, number, state, event, line, outcome, offered, needed_person, time_to_callback_s, time_to_person_s, words)
		 VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)
		 ON CONFLICT (id) DO UPDATE SET number = $3, state = $4, event = $5, line = $6, outcome = $7, offered = $8, needed_person = $9,
		   time_to_callback_s = $10, time_to_person_s = $11, words = $12`,
		[]any{
			s.ID, s.Started.UnixMilli(), s.Number, s.State, string(s.Event), string(s.Line), outcomeOf(&s.Outcome),
			s.Outcome.Offered, s.NeededPerson, s.TimeToCallbackS, s.TimeToPersonS, searchWords(s),
		},
	}
}

func outcomeOf(o *policy.Outcome) string {
	switch {
	case o.Dispatch:
		return Dispatched
	case o.Incident:
		return RecordOnly
	}
	return NoIncident
}

// searchWords leaves out the profile and the notes that quote it, since reading a profile is audited,
// and the agent's own prompts, which would match every case.
func searchWords(s *casefile.Summary) string {
	parts := []string{s.Outcome.Type, s.Outcome.Disposition, s.CallTaker, addressOf(s.Stated), addressOf(s.Location), addressOf(s.Traced)}
	if parts = append(parts, s.Outcome.Modifiers...); !s.Subscriber.Private {
		parts = append(parts, s.Subscriber.Name, s.Subscriber.Address)
	}
	if s.Would != nil {
		parts = append(parts, "shadow:"+outcomeOf(&s.Would.Outcome))
	}
	size := 0
	for _, u := range s.Transcript {
		if u.From != casefile.FromAgent && size < maxWords {
			parts = append(parts, u.Text, u.OtherReading)
			size += len(u.Text)
		}
	}
	return clip(fold(strings.Join(parts, " ")), maxWords)
}

func addressOf(location *pidflo.Location) string {
	if location == nil || len(location.Civic) == 0 {
		return ""
	}
	return location.Civic.String()
}

// fold gives text the form in which it is compared. SQLite itself ignores case in ASCII alone.
func fold(text string) string {
	separates := func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }
	return strings.Join(strings.FieldsFunc(strings.ToLower(norm.NFKC.String(text)), separates), " ")
}

// clip cuts text to size bytes, between characters.
func clip(text string, size int) string {
	if len(text) <= size {
		return text
	}
	return strings.ToValidUTF8(text[:size], "")
}
