package main

import (
	"context"

	"github.com/callagent/callagent/internal/demo"
)

type demoCmd struct {
	Once bool `help:"Exit when the simulated callers are done."`
	Open bool `negatable:"" default:"true" help:"Open the console in a browser."`
}

func (c *demoCmd) Run(ctx context.Context, term terminal) error {
	return demo.Run(ctx, term.out, demo.Options{Once: c.Once, Open: c.Open})
}
