package main

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/callagent/callagent/internal/packfile"
	"github.com/callagent/callagent/policy"
)

type policyCmd struct {
	List     policyListCmd     `cmd:"" help:"List the built-in packs."`
	Show     policyShowCmd     `cmd:"" help:"Show a pack clause by clause."`
	Check    policyCheckCmd    `cmd:"" help:"Prove that packs have no hole, no dead rule, and keep the safety rules."`
	Simulate policySimulateCmd `cmd:"" help:"Play situations through a pack."`
	Diff     policyDiffCmd     `cmd:"" help:"List the situations in which two packs differ."`
	Replay   policyReplayCmd   `cmd:"" help:"Run stored cases under another pack, and count what would change."`
	Schema   policySchemaCmd   `cmd:"" help:"Print the JSON Schema of a pack file, for editors."`
}

type policyListCmd struct {
	JSON bool `help:"Print one JSON object for each pack."`
}

func (c *policyListCmd) Run(term terminal) error {
	table := tabwriter.NewWriter(term.out, 0, 0, 2, ' ', 0)
	for _, name := range policy.BuiltIn() {
		pack, err := packfile.Load(name)
		if err == nil && c.JSON {
			err = printJSON(term.out, map[string]any{"name": pack.Name, "title": pack.Title, "extends": pack.Extends})
		} else if err == nil {
			fmt.Fprintf(table, "%s\t%s\n", pack.Name, pack.Title)
		}
		if err != nil {
			return err
		}
	}
	return table.Flush()
}

type policyShowCmd struct {
	Pack     string `arg:"" placeholder:"NAME|FILE" help:"A built-in pack's name, or a pack file."`
	JSON     bool   `xor:"form" help:"Print it as one JSON object, with all that it inherits."`
	YAML     bool   `xor:"form" name:"yaml" help:"Print the pack's own file."`
	Markdown bool   `xor:"form" help:"Print it as a page of documentation."`
}

func (c *policyShowCmd) Run(term terminal) error {
	pack, err := packfile.Load(c.Pack)
	switch {
	case err != nil:
		return err
	case c.JSON:
		return printJSON(term.out, pack)
	case c.YAML:
		_, err = io.WriteString(term.out, pack.Sources()[0].Text)
	case c.Markdown:
		_, err = io.WriteString(term.out, packfile.Markdown(pack))
	default:
		_, err = io.WriteString(term.out, packfile.Text(pack))
	}
	return err
}

type policySchemaCmd struct{}

func (policySchemaCmd) Run(term terminal) error {
	_, err := term.out.Write(policy.Schema())
	return err
}

type policyCheckCmd struct {
	Packs []string `arg:"" optional:"" name:"pack" placeholder:"NAME|FILE" help:"Built-in packs' names, or pack files. The default is every built-in pack."`
	JSON  bool     `help:"Print one JSON object for each pack."`
}

type checkResult struct {
	Policy string `json:"policy"`
	OK     bool   `json:"ok"`
	Error  string `json:"error,omitempty"`
	policy.Report
}

func (c *policyCheckCmd) Run(term terminal) (err error) {
	if len(c.Packs) == 0 {
		c.Packs = policy.BuiltIn()
	}
	for _, name := range c.Packs {
		result := checkResult{Policy: name, Report: policy.Report{Problems: []policy.Problem{}}}
		if pack, err := packfile.Load(name); err != nil {
			result.Error = err.Error()
		} else {
			result.Report = policy.Check(pack)
			result.OK = len(result.Problems) == 0
		}
		if !result.OK {
			err = errReported
		}
		if !c.JSON {
			result.describe(term)
		} else if err := printJSON(term.out, result); err != nil {
			return err
		}
	}
	return err
}

func (r checkResult) describe(term terminal) {
	switch {
	case r.Error != "":
		fmt.Fprintln(term.err, "callagent:", r.Error)
	case r.OK:
		fmt.Fprintf(term.out, "%s: ok. %d kinds of call reach %d states; each ends in an outcome, within the safety rules.\n", r.Policy, r.Calls, r.States)
	}
	for _, problem := range r.Problems {
		fmt.Fprintf(term.out, "%s: FAILS: %s\n", r.Policy, problem.Message)
		if len(problem.Story) > 0 {
			fmt.Fprintln(term.out, "The shortest case that shows it:")
			printStory(term.out, problem.Story)
		}
		if rule := problem.Rule; rule != nil {
			fmt.Fprintf(term.out, "The last rule to decide was %q, on %s (%s:%d).\n", rule.ID, rule.On, rule.File, rule.Line)
		}
	}
}

func printStory(w io.Writer, story []policy.Entry) {
	for _, entry := range story {
		fmt.Fprintf(w, "  %s\n", entry.Event)
		for _, action := range entry.Actions {
			fmt.Fprintln(w, strings.TrimSuffix(fmt.Sprintf("    > %s  [%s]", action, action.Clause), "  []"))
		}
	}
}
