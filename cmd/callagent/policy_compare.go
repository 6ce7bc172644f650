package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/packfile"
	"github.com/callagent/callagent/internal/store"
	"github.com/callagent/callagent/policy"
)

// shownPerDifference keeps the plain output of two unrelated packs to a few screens.
const shownPerDifference = 4

type policyDiffCmd struct {
	A    string `arg:"" placeholder:"NAME|FILE" help:"A built-in pack's name, or a pack file."`
	B    string `arg:"" placeholder:"NAME|FILE" help:"The pack to compare it with."`
	All  bool   `help:"List every set of situations, not only the broadest."`
	JSON bool   `help:"Print one JSON object for each difference."`
}

func (c *policyDiffCmd) Run(term terminal) error {
	a, err := packfile.Load(c.A)
	if err != nil {
		return err
	}
	b, err := packfile.Load(c.B)
	if err != nil {
		return err
	}
	differences := append(policy.Diff(a, b), settingDifferences(a, b)...)
	if !c.JSON {
		fmt.Fprintf(term.out, "From %s to %s: %d differences.\n", c.A, c.B, len(differences))
	}
	for _, d := range differences {
		if !c.JSON {
			c.describe(term.out, d)
		} else if err := printJSON(term.out, d); err != nil {
			return err
		}
	}
	return nil
}

func settingDifferences(a, b *policy.Pack) (differences []policy.Difference) {
	for _, inA := range a.Settings {
		inB := b.Settings[slices.IndexFunc(b.Settings, func(v policy.Value) bool { return v.Name == inA.Name })]
		if inA.Value != inB.Value {
			differences = append(differences, policy.Difference{What: "setting " + inA.Name, A: inA.Value, B: inB.Value, Where: []string{}})
		}
	}
	return differences
}

func (c *policyDiffCmd) describe(w io.Writer, d policy.Difference) {
	fmt.Fprintf(w, "\n%s: %s -> %s\n", d.What, d.A, d.B)
	for i, where := range d.Where {
		if i == shownPerDifference && !c.All {
			fmt.Fprintf(w, "  and %d narrower sets (--all lists them)\n", len(d.Where)-i)
			break
		}
		fmt.Fprintf(w, "  - %s\n", where)
	}
}

type policyReplayCmd struct {
	Pack   string        `arg:"" optional:"" placeholder:"NAME|FILE" help:"The pack to try: a built-in pack's name, or a pack file."`
	Policy string        `placeholder:"NAME|FILE" help:"The same, as a flag."`
	Data   string        `default:"callagent-data" placeholder:"DIR|postgres://…" help:"The folder or database of stored cases, which may be in use (callagent-data)."`
	Since  time.Duration `placeholder:"DURATION" help:"Only cases of the last while, such as 720h."`
	JSON   bool          `help:"Print one JSON object for each case."`
}

// Validate wants the pack named once.
func (c *policyReplayCmd) Validate() error {
	if (c.Pack == "") == (c.Policy == "") {
		return fmt.Errorf("name one pack, such as %s", policy.BuiltIn()[0])
	}
	return nil
}

type replayed struct {
	ID      string         `json:"id"`
	Changed bool           `json:"changed"`          // in its dispatch, incident or callbacks
	Assumed bool           `json:"assumed"`          // the pack did something that was never tried
	Shadow  bool           `json:"shadow,omitempty"` // Was is what its own pack would have done, and was not sent
	Was     policy.Outcome `json:"was"`
	Would   policy.Outcome `json:"would"`
}

type replayTotals struct {
	cases, running, shadow, changed, assumed, gained, lost int
	dispatches, callbacks                                  [2]int // were, would be
}

func (c *policyReplayCmd) Run(ctx context.Context, term terminal) error {
	pack, err := packfile.Load(c.Pack + c.Policy)
	if err != nil {
		return err
	}
	cases, err := store.OpenReader(c.Data)
	if err != nil {
		return err
	}
	defer cases.Close()
	var query store.Query
	if c.Since > 0 {
		query.Since = time.Now().Add(-c.Since)
	}
	ids, err := cases.IDs(ctx, query)
	if err != nil {
		return err
	}
	var totals replayTotals
	for _, id := range slices.Backward(ids) {
		original, entries, err := cases.Journal(ctx, id)
		if err != nil {
			return err
		}
		file := casefile.Restore(id, original, entries)
		if file.State.Busy() {
			totals.running++
			continue
		}
		r := replay(pack, file, entries)
		if totals.add(r); c.JSON {
			err = printJSON(term.out, r)
		} else if r.Changed {
			if r.Shadow {
				id += " (shadow: nothing was sent)"
			}
			_, err = fmt.Fprintf(term.out, "%s\n  was:   %s\n  would: %s\n", id, sumUp(r.Was), sumUp(r.Would))
		}
		if err != nil {
			return err
		}
	}
	if !c.JSON {
		totals.describe(term.out, pack.Name)
	}
	return nil
}

func replay(pack *policy.Pack, file *casefile.File, entries []casefile.Entry) replayed {
	story := make([]policy.Entry, len(entries))
	for i, entry := range entries {
		story[i] = policy.Entry{Event: entry.Event, Actions: entry.Actions}
	}
	r := replayed{ID: file.ID, Shadow: file.State.Shadow(), Was: file.Outcome}
	if r.Shadow {
		r.Was, _ = policy.Replay(file.State.Pack(), story)
	}
	r.Would, r.Assumed = policy.Replay(pack, story)
	r.Changed = r.Was.Dispatch != r.Would.Dispatch || r.Was.Incident != r.Would.Incident || r.Was.Callbacks != r.Would.Callbacks
	return r
}

func (t *replayTotals) add(r replayed) {
	count := func(total *int, counts bool) {
		if counts {
			*total++
		}
	}
	t.cases++
	count(&t.shadow, r.Shadow)
	count(&t.changed, r.Changed)
	count(&t.assumed, r.Assumed)
	count(&t.gained, r.Would.Dispatch && !r.Was.Dispatch)
	count(&t.lost, r.Was.Dispatch && !r.Would.Dispatch)
	for i, o := range []policy.Outcome{r.Was, r.Would} {
		count(&t.dispatches[i], o.Dispatch)
		t.callbacks[i] += o.Callbacks
	}
}

func (t *replayTotals) describe(w io.Writer, pack string) {
	fmt.Fprintf(w, "Under %s, %d of %d cases would change.\n", pack, t.changed, t.cases)
	fmt.Fprintf(w, "Dispatches: %d -> %d (%d added, %d no longer made)\n", t.dispatches[0], t.dispatches[1], t.gained, t.lost)
	fmt.Fprintf(w, "Callbacks:  %d -> %d\n", t.callbacks[0], t.callbacks[1])
	if t.assumed > 0 {
		fmt.Fprintf(w, "In %d, the pack makes a callback or sends a text that was never tried; it is taken to reach nobody.\n", t.assumed)
	}
	if t.shadow > 0 {
		fmt.Fprintf(w, "%d ran in shadow mode and sent nothing; each counts as what its own pack would have done.\n", t.shadow)
	}
	if t.running > 0 {
		fmt.Fprintf(w, "%d still in progress were left out.\n", t.running)
	}
}
