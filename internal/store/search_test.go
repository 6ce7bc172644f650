package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pressly/goose/v3"

	"github.com/callagent/callagent/internal/calldata"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/pidflo"
	"github.com/callagent/callagent/policy"
)

var noon = time.Date(2026, 3, 7, 12, 0, 0, 0, time.UTC)

func storeOf(t *testing.T, data string, cases ...casefile.Summary) *Store {
	s := open(t, data)
	t.Cleanup(s.Close)
	var last *Write
	for i, summary := range cases {
		last = must(s.Append(Change{Seq: i + 1, Summary: summary}))
	}
	<-last.Done()
	return s
}

func street(name string) *pidflo.Location {
	return &pidflo.Location{Shape: pidflo.ShapeCivic, Civic: pidflo.Civic{"HNO": "12", "RD": name}}
}

// found gives the first letter of each id.
func found(page Matches) (letters string) {
	for _, m := range page.Cases {
		letters += m.ID[:1]
	}
	return letters
}

func TestSearch(t *testing.T) {
	onEachEngine(t, func(t *testing.T, fresh func() string) {
		s := storeOf(t, fresh(),
			casefile.Summary{ID: "a000abc123", Started: noon, State: casefile.Open, Event: policy.OpenLine},
			casefile.Summary{
				ID: "a000abc123", Started: noon, Number: "+12065550100", State: casefile.Closed, Event: policy.Hangup, Line: policy.Residence,
				Location: street("Peña"), Profile: &casefile.Profile{Needs: "insulin", Location: street("Hidden")},
				Subscriber: calldata.Subscriber{Name: "Unlisted", Private: true},
				Outcome:    policy.Outcome{Incident: true, Dispatch: true, Type: "911H", Notes: []string{"The number has a profile: insulin"}},
			},
			casefile.Summary{
				ID: "b000def456", Started: noon.Add(time.Hour), Number: "+14255550101", State: casefile.Open, Event: policy.OpenLine, Line: policy.Phase2,
				CallTaker: "Desk 4", Stated: street("Oak"), Outcome: policy.Outcome{Incident: true}, Measures: casefile.Measures{NeededPerson: true},
				Transcript: []casefile.Utterance{{From: casefile.FromAgent, Text: "Press any key"}, {From: casefile.FromCaller, Text: "100% SMOKE\x00 in_side"}},
			},
			casefile.Summary{ID: "c000000789", Started: noon.Add(2 * time.Hour), State: casefile.Closed, Subscriber: calldata.Subscriber{Name: "Corner Shop"}},
		)
		for text, want := range map[string]string{
			"": "cba", "  ": "cba", "(206) 555-0100": "a", "tel:+1-206-555-0100": "a", "555.01": "ba", "５５５ ０１０１": "b", "555 206": "",
			"a000abc123": "a", "#ABC123": "a", "def456": "b", "abc": "", "PEÑA": "a", "12 oak": "b", "oak 555-0101": "b", "oak peña": "",
			"911h": "a", "desk 4": "b", "smoke": "b", "shop": "c", "%": "b", "_": "b", "s_oke": "", "s%e": "", `\`: "", "'; --": "",
			"insulin": "", "hidden": "", "profile": "", "unlisted": "", "press": "",
		} {
			if got := found(must(s.Search(t.Context(), Search{Text: text}))); got != want {
				t.Errorf("%q: got %q, want %q", text, got, want)
			}
		}
		for _, c := range []struct {
			Search
			want string
		}{
			{Search{From: noon.Add(time.Hour)}, "cb"}, {Search{To: noon.Add(time.Hour)}, "a"}, {Search{State: casefile.Closed}, "ca"},
			{Search{Event: "open_line"}, "b"}, {Search{Line: "residence"}, "a"}, {Search{ID: "#def456"}, "b"}, {Search{ID: "oak"}, ""},
			{Search{Outcome: Dispatched}, "a"}, {Search{Outcome: RecordOnly}, "b"}, {Search{Outcome: NoIncident}, "c"},
			{Search{NeededPerson: new(true)}, "b"}, {Search{NeededPerson: new(false), Text: "555"}, "a"},
		} {
			if got := found(must(s.Search(t.Context(), c.Search))); got != c.want {
				t.Errorf("%+v: got %q", c, got)
			}
		}
		rows := string(must(json.Marshal(must(s.Search(t.Context(), Search{})))))
		for text, want := range map[string]bool{"12 Peña": true, "12 Oak": true, "SMOKE": true, "insulin": false, "Hidden": false, "Unlisted": false} {
			if strings.Contains(rows, text) != want {
				t.Errorf("%q should be in the rows: %v\n%s", text, want, rows)
			}
		}
		for _, q := range []Search{{Cursor: "a"}, {From: noon, To: noon}, {Text: strings.Repeat("x", 201)}, {Text: strings.Repeat("x ", 21)}} {
			if _, err := s.Search(t.Context(), q); !errors.Is(err, ErrBadQuery) {
				t.Errorf("%+v: %v", q, err)
			}
		}
	})
}

func TestPagesMissNothingAmongCasesOfOneMillisecond(t *testing.T) {
	onEachEngine(t, func(t *testing.T, fresh func() string) {
		var cases []casefile.Summary
		for i, id := range "abcdefg" {
			cases = append(cases, casefile.Summary{ID: string(id), Started: noon.Add(time.Duration(i/3) * time.Millisecond)})
		}
		s := storeOf(t, fresh(), cases...)
		var pages []string
		for q := (Search{Limit: 2, To: noon.Add(time.Hour)}); len(pages) == 0 || q.Cursor != ""; {
			page := must(s.Search(t.Context(), q))
			pages, q.Cursor = append(pages, found(page)), page.NextCursor
		}
		if got := strings.Join(pages, " "); got != "gf ed cb a" {
			t.Errorf("got %q", got)
		}
	})
}

func TestASearchWalksTheIndexAndSortsNothing(t *testing.T) {
	s := storeOf(t, t.TempDir(), casefile.Summary{ID: "a"})
	query := must(Search{Text: "oak", From: noon, Cursor: "5_a", State: casefile.Open}.statement())
	rows := must(s.Reader.db.Query("EXPLAIN QUERY PLAN "+query.sql, query.args...))
	defer rows.Close()
	var plan string
	for rows.Next() {
		var step string
		if err := rows.Scan(new(int), new(int), new(int), &step); err != nil {
			t.Fatal(err)
		}
		plan += step + "\n"
	}
	if rows.Err() != nil || !strings.Contains(plan, "case_facts_by_time (started_ms>? AND started_ms<?)") || strings.Contains(plan, "TEMP B-TREE") {
		t.Errorf("%v\n%s", rows.Err(), plan)
	}
}

// writeFormat1 writes cases as an agent did that knew migration 1 alone, and no measures.
func writeFormat1(t *testing.T, dir string, journals map[string][]casefile.Entry) {
	db := must(connect(filepath.Join(dir, fileName)))
	defer db.Close()
	must(must(goose.NewProvider(goose.DialectSQLite3, db, must(fs.Sub(migrations, "migrations/sqlite")))).UpTo(t.Context(), 1))
	const insertCase = `INSERT INTO cases VALUES ($1, '+12065550100', 'closed', $2, '', json_remove($3, '$.needed_person', '$.time_to_person_s'))`
	for id, entries := range journals {
		summary := casefile.Summary{ID: id, Event: policy.Hangup, Location: street("PEÑA " + id), Outcome: policy.NewOutcome()}
		for i, entry := range entries {
			summary.Outcome.Apply(entry.Event, entry.Actions)
			must(db.Exec(`INSERT INTO journal VALUES ($1, $2, $3)`, id, i+1, string(must(json.Marshal(entry)))))
		}
		must(db.Exec(insertCase, id, noon.UnixMilli(), string(must(json.Marshal(summary)))))
	}
	must(db.Exec(`INSERT INTO cases VALUES ('damaged', '', 'closed', 0, '', '{')`))
}

func TestOlderCasesAreFoundAndCounted(t *testing.T) {
	did := func(a policy.Action) casefile.Entry { return casefile.Entry{At: noon, Actions: []policy.Action{a}} }
	later := func(kind policy.EventKind) casefile.Entry {
		return casefile.Entry{At: noon.Add(2500 * time.Millisecond).In(time.FixedZone("", -8*3600)), Event: policy.Event{Kind: kind}}
	}
	offer, dir := did(policy.Action{Kind: policy.Offer}), t.TempDir()
	writeFormat1(t, dir, map[string][]casefile.Entry{
		"alone":    {did(policy.Action{Kind: policy.WriteIncident, Incident: &policy.Incident{Dispatch: true}})},
		"taken":    {offer, later(policy.Accepted)},
		"written":  {offer, later(policy.MessageSent)},
		"missed":   {offer},
		"judged":   {later(policy.VerdictGiven)},
		"reviewed": {did(policy.Action{Kind: policy.OpenTask, Task: policy.CarrierTrace})},
	})
	old := must(OpenReader(dir))
	defer old.Close()
	if _, err := old.Search(t.Context(), Search{}); !errors.Is(err, ErrOldFormat) {
		t.Errorf("before an agent has opened it: %v", err)
	}

	s := open(t, dir)
	defer s.Close()
	for want, q := range map[string]Search{
		"wtrmja": {Text: "12 peña", Event: "hangup"}, "a": {Outcome: Dispatched}, "wtrmj": {NeededPerson: new(true)}, "m": {Text: "missed 0100"},
	} {
		if got := found(must(s.Search(t.Context(), q))); got != want {
			t.Errorf("%+v: got %q, want %q", q, got, want)
		}
	}
	total := must(s.Statistics(t.Context(), Period{From: noon, To: noon.Add(time.Hour), Zone: time.UTC})).Total
	if got := fmt.Sprint(total.Offered, total.NeverReached, total.NeededNobody, total.TimeToPerson.Count, *total.TimeToPerson.MedianS); got != "3 1 1 2 2.5" {
		t.Errorf("got %s from %+v", got, total)
	}
}
