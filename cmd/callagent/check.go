package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"log/slog"
	"strings"
	"time"

	"github.com/callagent/callagent/internal/check"
)

type checkCmd struct {
	serveFlags
	Timeout time.Duration `default:"10s" placeholder:"DURATION" help:"How long to wait for the peers, which are all asked at once (10s)."`
	JSON    bool          `help:"Print one JSON object for each finding."`
}

// Validate makes a flag's bad value a usage error.
func (c *checkCmd) Validate() error {
	if c.Timeout <= 0 {
		return errors.New("--timeout: expected a time above zero, such as 10s")
	}
	return c.parse()
}

func (c *checkCmd) Run(ctx context.Context, term terminal) error {
	log.SetOutput(io.Discard) // as in serve
	counts := map[check.Status]int{}
	table := newTable(term.out)
	for _, f := range c.findings(ctx) {
		counts[f.Status]++
		if c.JSON {
			if err := printEscapedJSON(term.out, f); err != nil {
				return err
			}
			continue
		}
		if f.Mend != "" {
			f.Detail = strings.TrimSuffix(f.Detail, ".") + ". To mend: " + f.Mend
		}
		table.row(string(f.Status), f.Check, strings.Join(strings.Fields(f.Detail), " "))
	}
	if err := table.Flush(); err != nil {
		return err
	}
	if !c.JSON {
		fmt.Fprintf(term.err, "ok: %d, warnings: %d, failed: %d\n", counts[check.OK], counts[check.Warning], counts[check.Failed])
	}
	if counts[check.Failed] > 0 {
		return errReported
	}
	return nil
}

func (c *checkCmd) findings(ctx context.Context) (findings []check.Finding) {
	settings, err := c.settings()
	if err != nil {
		return []check.Finding{{Status: check.Failed, Check: "config", Detail: err.Error(), Mend: "correct that, and check again; nothing else was tried"}}
	}
	if c.Config != "" {
		findings = append(findings, check.Finding{Status: check.OK, Check: "config", Detail: c.Config + " is valid"})
	}
	if err := refuseRoot(settings.Folder()); err != nil {
		findings = append(findings, check.Finding{Status: check.Warning, Check: "data", Detail: err.Error(), Mend: "check as that user, since root can read and write anything"})
	}
	return append(findings, check.Run(ctx, settings, fromEnvironment(slog.New(slog.DiscardHandler)), c.Timeout)...)
}
