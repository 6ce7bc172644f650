package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf16"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/store"
	"github.com/callagent/callagent/pidflo"
	"github.com/callagent/callagent/policy"
)

type casesShowCmd struct {
	dataFlags
	JSON bool   `help:"Print the case as one JSON object."`
	Case string `arg:"" help:"The case's id, or its tag: the last six characters, with or without #."`
}

type shownCase struct {
	casefile.Summary
	Timeline []casefile.Item `json:"timeline"`
	CAD      []store.Receipt `json:"cad"`
}

func (c *casesShowCmd) Run(ctx context.Context, term terminal) error {
	reader, err := c.openReader()
	if err != nil {
		return err
	}
	defer reader.Close()
	id := c.Case
	pack, entries, err := reader.Journal(ctx, id)
	if errors.Is(err, store.ErrNotFound) {
		if id, err = taggedCase(ctx, reader, c.Case); err == nil {
			pack, entries, err = reader.Journal(ctx, id)
		}
	}
	if err != nil {
		return err
	}
	shown := shownCase{Summary: casefile.Restore(id, pack, entries).Summary(), Timeline: casefile.Timeline(entries)}
	if shown.CAD, err = reader.Receipts(ctx, id); err != nil {
		return err
	}
	if shown.withholdProfile(entries); c.JSON {
		return printEscapedJSON(term.out, shown)
	}
	return shown.describe(term.out)
}

func taggedCase(ctx context.Context, reader *store.Reader, tag string) (string, error) {
	page, err := reader.Search(ctx, store.Search{ID: tag, Limit: 10})
	switch {
	case err != nil:
		return "", err
	case len(page.Cases) == 0 || tag == "":
		return "", fmt.Errorf("%w: %q", store.ErrNotFound, tag)
	case len(page.Cases) == 1:
		return page.Cases[0].ID, nil
	}
	var choices []string
	for _, m := range page.Cases {
		choices = append(choices, m.ID+" of "+m.Started.Local().Format(time.DateTime))
	}
	return "", fmt.Errorf("several cases have that tag; give one of the ids: %s", strings.Join(choices, ", "))
}

// withholdProfile keeps every reading of a profile in the audit trail, which a reader cannot write to.
func (c *shownCase) withholdProfile(entries []casefile.Entry) {
	const withheld = "The number has a profile, which the console shows."
	c.Profile = nil
	for _, entry := range entries {
		if entry.Event.Kind != policy.ProfileRead || entry.Event.Profile == nil {
			continue
		}
		sentence := entry.Event.String()
		if i := slices.Index(c.Outcome.Notes, sentence); i >= 0 {
			c.Outcome.Notes[i] = withheld
		}
		for i := range c.Timeline {
			if c.Timeline[i].Text == sentence {
				c.Timeline[i].Text = withheld
			}
		}
	}
}

func (c *shownCase) describe(w io.Writer) error {
	table := newTable(w)
	section := func(title string, lines int) {
		if lines > 0 {
			fmt.Fprintf(table, "\n%s\n", title)
		}
	}
	clock := func(at time.Time) string { return "  " + at.Local().Format(time.TimeOnly) }
	fmt.Fprintf(table, "Case %s (%s), %s\n", printable(c.ID), printable(store.Tag(c.ID)), c.State)
	for _, fact := range c.facts() {
		if fact[1] != "" {
			table.row("  "+fact[0], fact[1])
		}
	}
	section("CAD", len(c.CAD))
	for _, receipt := range c.CAD {
		state := "not delivered yet"
		if receipt.Delivered != nil {
			state = "delivered at " + receipt.Delivered.Local().Format(time.TimeOnly)
		}
		table.row(clock(receipt.Queued), fmt.Sprintf("version %d, %s", receipt.Version, state))
	}
	section("Tasks", len(c.Tasks))
	for _, task := range c.Tasks {
		table.row(clock(task.Opened), string(task.Task), task.State, task.Clause, task.Reason)
	}
	section("Transcript", len(c.Transcript))
	for _, u := range c.Transcript {
		table.row(clock(u.At), u.From, string(u.Via), fmt.Sprintf("%q", u.Text))
	}
	section("Timeline", len(c.Timeline))
	for _, item := range c.Timeline {
		if item.Action {
			item.Text = "-> " + item.Text
		}
		if item.Clause != "" {
			item.Text += "  [" + item.Clause + "]"
		}
		table.row(clock(item.At), item.Text)
	}
	return table.Flush()
}

func (c *shownCase) facts() [][2]string {
	place := func(at *pidflo.Location) string {
		if at == nil {
			return ""
		}
		return at.String()
	}
	seconds := func(s *float64) string {
		if s == nil {
			return ""
		}
		return fmt.Sprintf("%g s", *s)
	}
	o, outcome, confidential := &c.Outcome, "no incident", ""
	code := strings.Join(append([]string{o.Type}, o.Modifiers...), " ")
	if o.Dispatch {
		outcome = fmt.Sprintf("dispatched: %s, units: %d", code, o.Units)
	} else if o.Incident {
		outcome = "record, no units: " + code
	}
	if o.Confidential {
		confidential = "yes"
	}
	var shadow, would string
	if c.Would != nil {
		shadow, would = "no callback, text or incident was sent", sumUp(c.Would.Outcome)
		if c.Would.Assumed {
			would += " (if nobody were reached)"
		}
	}
	return [][2]string{
		{"SHADOW", shadow}, {"CONFIDENTIAL", confidential}, {"started", c.Started.Local().Format("2006-01-02 15:04:05 MST")},
		{"number", cmp.Or(c.Number, "none")}, {"line", string(c.Line)}, {"event", string(c.Event)}, {"heard", string(c.Heard)},
		{"location", cmp.Or(place(c.Location), "none")}, {"stated location", place(c.Stated)}, {"traced location", place(c.Traced)},
		{"procedure", c.Policy}, {"outcome", outcome}, {"disposition", o.Disposition}, {"clauses", strings.Join(o.Clauses, ", ")},
		{"would have been", would}, {"call taker", c.CallTaker}, {"time to callback", seconds(c.TimeToCallbackS)}, {"time to a person", seconds(c.TimeToPersonS)},
		{"related cases", strings.Join(c.RelatedCases, ", ")},
	}
}

// printEscapedJSON also escapes what JSON allows and a terminal obeys: C1 controls and changes of direction.
func printEscapedJSON(w io.Writer, value any) error {
	var plain, escaped strings.Builder
	if err := printJSON(&plain, value); err != nil {
		return err
	}
	for _, r := range plain.String() {
		if unicode.IsGraphic(r) || r == '\n' {
			escaped.WriteRune(r)
			continue
		}
		for _, unit := range utf16.Encode([]rune{r}) {
			fmt.Fprintf(&escaped, `\u%04x`, unit)
		}
	}
	_, err := io.WriteString(w, escaped.String())
	return err
}
