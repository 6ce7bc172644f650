package agent

import (
	"context"
	"errors"
	"time"

	"github.com/callagent/callagent/internal/store"
	"github.com/callagent/callagent/pidflo"
	"github.com/callagent/callagent/policy"
)

// Peers are the other nodes that share the store.
type Peers interface {
	// Tell returns once the node that has the news's case has journaled it.
	Tell(context.Context, News) error
	// TellAll must not block.
	TellAll(News)
	// Turn is this node's place among the living ones, from 0.
	Turn() int
	Consoles() int
	Trouble() []string
}

// News is for one case, or without Case for all those of a number.
type News struct {
	Case     string           `json:"case,omitempty"`
	Number   string           `json:"number,omitempty"`
	Event    policy.Event     `json:"event"`
	Location *pidflo.Location `json:"location,omitempty"`
}

// alone is an agent with a store of its own.
type alone struct{}

func (alone) Tell(context.Context, News) error { return store.ErrElsewhere }
func (alone) TellAll(News)                     {}
func (alone) Turn() int                        { return 0 }
func (alone) Consoles() int                    { return 0 }
func (alone) Trouble() []string                { return nil }

// Hear takes news for this node's cases.
func (a *Agent) Hear(ctx context.Context, n News) error {
	if n.Case == "" {
		if a.tellNumber(n.Number, n.Event); n.Event.Dispatched {
			a.noteDispatch(n.Number, n.Event.Text)
		}
		return nil
	}
	_, err := a.ask(ctx, n.Case, func(r *runner) error {
		switch n.Event.Kind {
		case policy.Replied:
			r.textArrived(n.Event.Text)
			r.updateLocation(n.Location, time.Now())
		case policy.Released:
			r.handBack(n.Event.By)
		default:
			r.happen(n.Event)
		}
		return nil
	})
	return err
}

func (a *Agent) tellAnywhere(ctx context.Context, n News) error {
	if row := a.Board.Row(n.Case); row == nil || row.Node == "" {
		if err := a.Hear(ctx, n); !errors.Is(err, store.ErrElsewhere) {
			return err
		}
	}
	return a.Peers.Tell(ctx, n)
}
