// Package export writes cases as CSV that is safe to open in a spreadsheet.
package export

import (
	"context"
	"encoding/csv"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/callagent/callagent/internal/store"
)

// incomplete is the last row of a file that an error cut short.
const incomplete = "INCOMPLETE: the export failed here and older cases are missing"

// Source is where the cases come from.
type Source interface {
	Search(context.Context, store.Search) (store.Matches, error)
}

type column struct{ name, cell string }

// columns passes all free text through asText. Numbers stay numbers, also a negative longitude.
func columns(m *store.Match, zone *time.Location) []column {
	return append([]column{
		{"id", asText(m.ID)},
		{"tag", store.Tag(m.ID)},
		{"started_utc", m.Started.UTC().Format(time.RFC3339)},
		{"started_local", m.Started.In(zone).Format(time.DateTime)},
		{"number", asText(m.Number)},
		{"line", string(m.Line)},
		{"event", string(m.Event)},
		{"state", m.State},
		{"outcome", m.Outcome},
		{"type", asText(m.Type)},
		{"modifiers", asText(strings.Join(m.Modifiers, " "))},
		{"disposition", asText(m.Disposition)},
		{"units", strconv.Itoa(m.Units)},
		{"callbacks", strconv.Itoa(m.Callbacks)},
		{"texts", strconv.Itoa(m.Texts)},
		{"needed_person", strconv.FormatBool(m.NeededPerson)},
		{"time_to_callback_s", decimal(m.TimeToCallbackS)},
		{"time_to_person_s", decimal(m.TimeToPersonS)},
		{"call_taker", asText(m.CallTaker)},
		{"confidential", strconv.FormatBool(m.Confidential)},
		{"policy", asText(m.Policy)},
		{"lat", decimal(m.Lat)},
		{"lon", decimal(m.Lon)},
		{"uncertainty_m", decimal(m.UncertaintyM)},
		{"address", asText(m.Address)},
		{"subscriber", asText(m.Subscriber)},
		{"caller_text", asText(m.CallerText)},
		{"shadow", strconv.FormatBool(m.Shadow)},
	}, wouldColumns(m.Would)...)
}

// wouldColumns are empty for a live case.
func wouldColumns(w *store.WouldMatch) []column {
	var outcome, code, callbacks, texts, assumed string
	if w != nil {
		outcome, code, callbacks, texts, assumed = w.Outcome, asText(w.Type), strconv.Itoa(w.Callbacks), strconv.Itoa(w.Texts), strconv.FormatBool(w.Assumed)
	}
	return []column{{"would_outcome", outcome}, {"would_type", code}, {"would_callbacks", callbacks}, {"would_texts", texts}, {"would_assumed", assumed}}
}

func decimal(n *float64) string {
	if n == nil {
		return ""
	}
	return strconv.FormatFloat(*n, 'f', -1, 64)
}

// CSV is an export whose first page has been read, so that a bad query is known before a byte is written.
type CSV struct {
	source Source
	query  store.Search
	page   store.Matches
}

// Begin reads the first page of the cases that query chooses.
func Begin(ctx context.Context, source Source, query store.Search) (*CSV, error) {
	page, err := source.Search(ctx, query)
	if err != nil {
		return nil, err
	}
	return &CSV{source, query, page}, nil
}

// Write writes every page as RFC 4180, with local times in zone. After an error the file says that it is incomplete.
func (c *CSV) Write(ctx context.Context, w io.Writer, zone *time.Location) error {
	if _, err := io.WriteString(w, "\uFEFF"); err != nil { // or Excel reads UTF-8 as the local code page
		return err
	}
	out := csv.NewWriter(w)
	out.UseCRLF = true
	var header []string
	for _, column := range columns(&store.Match{}, zone) {
		header = append(header, column.name)
	}
	for records := [][]string{header}; ; records = nil {
		for i := range c.page.Cases {
			records = append(records, record(&c.page.Cases[i], zone))
		}
		if err := out.WriteAll(records); err != nil || c.page.NextCursor == "" {
			return err
		}
		var err error
		c.query.Cursor = c.page.NextCursor
		if c.page, err = c.source.Search(ctx, c.query); err != nil {
			_ = out.WriteAll([][]string{{incomplete}}) // the first error is the one to report
			return err
		}
	}
}

func record(m *store.Match, zone *time.Location) (cells []string) {
	for _, column := range columns(m, zone) {
		cells = append(cells, column.cell)
	}
	return cells
}
