package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/callagent/callagent/internal/export"
	"github.com/callagent/callagent/internal/store"
)

type casesCmd struct {
	List casesListCmd `cmd:"" default:"withargs" help:"List cases, newest first (the default)."`
	Show casesShowCmd `cmd:"" help:"Print one case with its timeline and clauses."`
}

// casesOnScreen is how many are listed unless a limit is given.
const casesOnScreen = 50

type casesListCmd struct {
	dataFlags
	Search       string    `short:"q" placeholder:"TEXT" help:"Part of a number, a case's id or tag, or words of an address, type code, name or transcript."`
	From         localTime `placeholder:"TIME" help:"Cases that began at or after this: 2026-03-07, \"2026-03-07 18:00\", RFC 3339, or an age such as 24h."`
	To           localTime `placeholder:"TIME" help:"Cases that began before this."`
	State        *string   `enum:"open,closed" help:"One of ${enum}."`
	Event        *string   `enum:"hangup,open_line,misdial" help:"One of ${enum}."`
	Line         *string   `enum:"residence,business,coin,voip,femtocell,phase1,phase2" help:"One of ${enum}."`
	Outcome      *string   `enum:"dispatched,record,none" help:"One of ${enum}."`
	NeededPerson *bool     `negatable:"" help:"Only cases that needed a person, or only those that did not."`
	Limit        *uint32   `placeholder:"N" help:"List at most this many; 0 is all (50; with --csv, all)."`
	JSON         bool      `xor:"format" help:"Print one JSON object for each case."`
	CSV          bool      `xor:"format" help:"Print CSV for a spreadsheet."`
}

// localTime is a moment on the command line.
type localTime struct{ at time.Time }

func (t *localTime) UnmarshalText(text []byte) error {
	if age, err := time.ParseDuration(string(text)); err == nil {
		t.at = time.Now().Add(-age.Abs())
		return nil
	}
	for _, layout := range []string{time.DateOnly, "2006-01-02 15:04", "2006-01-02T15:04", time.DateTime, time.RFC3339} {
		if at, err := time.ParseInLocation(layout, string(text), time.Local); err == nil {
			t.at = at
			return nil
		}
	}
	return errors.New(`expected a time such as 2026-03-07 or "2026-03-07 18:00", or an age such as 24h`)
}

func (f dataFlags) openReader() (*store.Reader, error) {
	settings, err := f.settings()
	if err != nil {
		return nil, err
	}
	return store.OpenReader(settings.Data)
}

func (c *casesListCmd) query() store.Search {
	given := func(flag *string) string { return *cmp.Or(flag, new("")) }
	return store.Search{
		Text: c.Search, From: c.From.at, To: c.To.at, NeededPerson: c.NeededPerson,
		State: given(c.State), Event: given(c.Event), Line: given(c.Line), Outcome: given(c.Outcome),
	}
}

func (c *casesListCmd) Run(ctx context.Context, term terminal) error {
	reader, err := c.openReader()
	if err != nil {
		return err
	}
	defer reader.Close()
	cases := &firstCases{reader: reader}
	if c.Limit != nil {
		cases.left = int(*c.Limit)
	} else if !c.CSV {
		cases.left = casesOnScreen
	}
	if c.CSV {
		file, err := export.Begin(ctx, cases, c.query())
		if err != nil {
			return err
		}
		return file.Write(ctx, term.out, time.Local)
	}
	for query := c.query(); ; {
		page, err := cases.Search(ctx, query)
		if err == nil {
			err = c.print(term, page.Cases)
		}
		if query.Cursor = page.NextCursor; err != nil || query.Cursor == "" {
			if cases.cut {
				fmt.Fprintln(term.err, "There are older cases; --limit 0 lists them all.")
			}
			return err
		}
	}
}

// firstCases ends a search at a limit.
type firstCases struct {
	reader *store.Reader
	left   int // zero for no limit
	cut    bool
}

func (f *firstCases) Search(ctx context.Context, query store.Search) (store.Matches, error) {
	query.Limit = f.left
	page, err := f.reader.Search(ctx, query)
	if f.left > 0 {
		if f.left -= len(page.Cases); f.left == 0 {
			f.cut, page.NextCursor = page.NextCursor != "", ""
		}
	}
	return page, err
}

func (c *casesListCmd) print(term terminal, cases []store.Match) error {
	if c.JSON {
		for _, m := range cases {
			if err := printEscapedJSON(term.out, m); err != nil {
				return err
			}
		}
		return nil
	}
	if len(cases) == 0 {
		fmt.Fprintln(term.err, "No case matches.")
		return nil
	}
	table := newTable(term.out)
	table.row("CASE", "STARTED", "NUMBER", "LINE", "EVENT", "STATE", "OUTCOME", "TYPE", "ADDRESS")
	for _, m := range cases {
		place := m.Address
		if place == "" && m.Lat != nil && m.Lon != nil {
			place = fmt.Sprintf("%.5f, %.5f", *m.Lat, *m.Lon)
		}
		if w := m.Would; w != nil {
			m.Outcome, m.Type = "shadow, nothing sent; would be "+w.Outcome, w.Type
		}
		table.row(m.ID, m.Started.Local().Format(time.DateTime), m.Number, string(m.Line), string(m.Event), m.State, m.Outcome, m.Type, place)
	}
	return table.Flush()
}

// textTable aligns cells, and lets none of them steer the terminal or begin a line.
type textTable struct{ *tabwriter.Writer }

func newTable(w io.Writer) textTable { return textTable{tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)} }

func (t textTable) row(cells ...string) {
	for i, cell := range cells {
		cells[i] = printable(cell)
	}
	fmt.Fprintln(t, strings.Join(cells, "\t"))
}
