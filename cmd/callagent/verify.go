package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"time"

	"github.com/callagent/callagent/internal/store"
)

type verifyCmd struct {
	dataFlags
	Seal sealHash `placeholder:"HASH" help:"A seal that was noted earlier. The store must still descend from it."`
	JSON bool     `help:"Print one JSON object."`
}

type sealHash string

func (h *sealHash) UnmarshalText(text []byte) error {
	if *h = sealHash(strings.ToLower(string(text))); !regexp.MustCompile(`^[0-9a-f]{64}$`).MatchString(string(*h)) {
		return errors.New("expected the 64 hexadecimal digits of a seal")
	}
	return nil
}

func (c *verifyCmd) Run(ctx context.Context, term terminal) error {
	reader, err := c.openReader()
	if err != nil {
		return refuse(term, c.JSON, err)
	}
	defer reader.Close()
	report, err := reader.Verify(ctx, string(c.Seal))
	if err != nil {
		return refuse(term, c.JSON, err)
	}
	if c.JSON {
		err = printEscapedJSON(term.out, report)
	} else {
		printReport(term.out, report)
	}
	if err == nil && len(report.Damage) > 0 {
		return errReported
	}
	return err
}

// refuse gives a command that prints one JSON object its error as that object.
func refuse(term terminal, asJSON bool, cause error) error {
	if !asJSON {
		return cause
	}
	if err := printEscapedJSON(term.out, map[string]string{"error": cause.Error()}); err != nil {
		return err
	}
	return errReported
}

func printReport(w io.Writer, r store.Report) {
	for _, damage := range r.Damage {
		fmt.Fprintln(w, printable(damage.String()))
	}
	verdict := "Intact"
	if len(r.Damage) > 0 {
		verdict = "DAMAGED"
	}
	fmt.Fprintf(w, "%s. Cases: %d, of which %d changed since their last seal. Entries: %d. Seals: %d. Profiles erased: %d. Cases deleted: %d.\n",
		verdict, r.Cases, r.Unsealed, r.Entries, r.Seals, r.Erased, r.Deleted)
	if r.LastSeal != "" {
		fmt.Fprintf(w, "Last seal, of %s: %s\n", r.LastSealAt.Local().Format(time.DateTime), printable(r.LastSeal))
	}
}
