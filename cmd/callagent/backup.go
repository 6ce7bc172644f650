package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/callagent/callagent/internal/backup"
	"github.com/callagent/callagent/internal/store"
)

type placeFlags struct {
	dataFlags
	Files string `placeholder:"DIR" help:"With a database, the folder of this node's recordings (callagent-data)."`
	JSON  bool   `help:"Print one JSON object."`
}

func (f placeFlags) place() (backup.Place, error) {
	settings, err := f.settings()
	settings.Files = cmp.Or(f.Files, settings.Files)
	return backup.Place{Data: settings.Data, Files: settings.Folder()}, err
}

type backupCmd struct {
	placeFlags
	Dest string `arg:"" placeholder:"DIR" help:"The folder to make. It must not exist."`
}

func (c *backupCmd) Run(ctx context.Context, term terminal) error {
	from, err := c.place()
	if err != nil {
		return refuse(term, c.JSON, err)
	}
	result, err := backup.Make(ctx, from, c.Dest)
	if err != nil {
		return refuse(term, c.JSON, fmt.Errorf("no backup was made: %w", err))
	}
	err = c.print(term, result, fmt.Sprintf("Copied %s to %s.", store.Describe(from.Data), c.Dest))
	if err == nil && len(result.Damage) > 0 {
		return errReported
	}
	return err
}

type restoreCmd struct {
	placeFlags
	Source       string `arg:"" placeholder:"DIR" help:"A folder that \"callagent backup\" made."`
	AcceptDamage bool   `help:"Restore a backup that fails its check."`
}

func (c *restoreCmd) Run(ctx context.Context, term terminal) error {
	to, err := c.place()
	if err = cmp.Or(err, refuseRoot(to.Files)); err != nil {
		return refuse(term, c.JSON, err)
	}
	result, err := backup.Restore(ctx, c.Source, to, operator(), c.AcceptDamage)
	if errors.Is(err, backup.ErrDamaged) {
		err = fmt.Errorf(`%w (%s); "callagent verify" lists all of it, and --accept-damage restores it as it is`, err, printable(result.Damage[0].String()))
	}
	if err != nil {
		return refuse(term, c.JSON, fmt.Errorf("nothing was restored: %w", err))
	}
	for _, id := range result.Unfinished {
		if !c.JSON {
			fmt.Fprintf(term.out, "case %s was unfinished, and now waits for a supervisor\n", printable(id))
		}
	}
	return c.print(term, result, fmt.Sprintf("Restored %s to %s.", c.Source, store.Describe(to.Data)))
}

func (f placeFlags) print(term terminal, result backup.Result, done string) error {
	if f.JSON {
		return printEscapedJSON(term.out, result)
	}
	printReport(term.out, result.Report)
	_, err := fmt.Fprintf(term.out, "%s Recordings: %d.\n", done, result.Recordings)
	return err
}
