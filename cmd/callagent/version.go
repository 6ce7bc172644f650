package main

import (
	"fmt"

	"github.com/alecthomas/kong"

	"github.com/callagent/callagent/internal/store"
	"github.com/callagent/callagent/internal/version"
)

type versionCmd struct {
	JSON bool `help:"Print one JSON object."`
}

func (c *versionCmd) Run(term terminal) error {
	b := version.Running()
	if c.JSON {
		return printJSON(term.out, struct {
			version.Build
			StoreFormat int `json:"store_format"`
		}{b, store.Format})
	}
	_, err := fmt.Fprintf(term.out, "callagent %s\nCommit        %s\nGo            %s\nPlatform      %s\nStore format  %d\n",
		b.Version, b.Commit, b.Go, b.Platform, store.Format)
	return err
}

// versionFlag does what the command does, whatever else is on the line.
type versionFlag bool

func (versionFlag) BeforeReset(parser *kong.Kong, term terminal) error {
	defer parser.Exit(0)
	return new(versionCmd).Run(term)
}
