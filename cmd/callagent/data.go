package main

import (
	"cmp"

	"github.com/callagent/callagent/internal/config"
)

// dataFlags find an agent's store, for the commands that work beside it.
type dataFlags struct {
	Data   string `placeholder:"DIR|postgres://…" help:"The agent's data folder or database (callagent-data)."`
	Config string `placeholder:"FILE.yaml" help:"The agent's config file, to take the data folder from."`
}

func (f dataFlags) settings() (s config.Config, err error) {
	if s = config.Default(); f.Config != "" {
		s, err = config.Load(f.Config)
	}
	s.Data = cmp.Or(f.Data, s.Data)
	return s, err
}
