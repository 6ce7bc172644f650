package agent

import (
	"context"
	"time"

	"github.com/callagent/callagent/internal/cad"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/store"
)

// This file brings work to a case's goroutine, from memory or from the store.

const (
	// readTime bounds a wait for the store that a caller or a call taker shares.
	readTime = 2 * time.Second
	askTime  = 5 * time.Second
)

// visit has a case's goroutine do work, and brings the case back from the store if it has none.
func (a *Agent) visit(ctx context.Context, id string, work func(*runner)) error {
	if a.postTo(id, work) {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, readTime)
	defer cancel()
	a.reviving.Lock()
	defer a.reviving.Unlock()
	if a.postTo(id, work) {
		return nil
	}
	hold, adopted, err := a.Store.Claim(ctx, id)
	if err != nil {
		return err
	}
	pack, entries, err := a.Store.Journal(ctx, id)
	if err != nil {
		return err
	}
	var owed []cad.Delivery
	if a.CAD != nil && !a.outbox.has(id) {
		if owed, err = a.Store.Undelivered(ctx, id); err != nil {
			return err
		}
	}
	if adopted {
		a.Metrics.Adopted.Inc()
	}
	file := casefile.Restore(id, pack, entries)
	return a.startHolding(hold, file, file.Call.Number.E164(), a.clipsFor(pack), func(r *runner) {
		r.resume(owed, adopted)
		work(r)
	})
}

// ask has a case's goroutine do work, and waits for it.
func (a *Agent) ask(ctx context.Context, id string, work func(*runner) error) (casefile.Summary, error) {
	replies := make(chan reply[casefile.Summary], 1)
	if err := a.visit(ctx, id, func(r *runner) {
		respond(replies, func() (casefile.Summary, error) {
			err := work(r)
			return r.file.Summary(), err
		})
	}); err != nil {
		return casefile.Summary{}, err
	}
	return await(ctx, a, id, replies)
}

// inspect reads a case without claiming it. A running case is asked itself, so that it can be read while the store fails.
func inspect[T any](ctx context.Context, a *Agent, id string, read func(*runner) T) (none T, err error) {
	replies := make(chan reply[T], 1)
	if a.postTo(id, func(r *runner) { respond(replies, func() (T, error) { return read(r), nil }) }) {
		return await(ctx, a, id, replies)
	}
	pack, entries, err := a.Store.Journal(ctx, id)
	if err != nil {
		return none, err
	}
	file := casefile.Restore(id, pack, entries)
	return read(&runner{agent: a, id: id, number: file.Call.Number.E164(), file: file}), nil
}

type reply[T any] struct {
	value T
	err   error
}

// respond replies even if work panics.
func respond[T any](replies chan<- reply[T], work func() (T, error)) {
	result := reply[T]{err: errUnfinished}
	defer func() { replies <- result }()
	result.value, result.err = work()
}

func await[T any](ctx context.Context, a *Agent, id string, replies <-chan reply[T]) (none T, err error) {
	// If the case has no goroutine by now, it has either replied or been given up.
	a.mu.Lock()
	r := a.cases[id]
	a.mu.Unlock()
	var gaveUp <-chan struct{}
	if r != nil {
		gaveUp = r.gone
	} else if len(replies) == 0 {
		return none, store.ErrElsewhere
	}
	select {
	case reply := <-replies:
		return reply.value, reply.err
	case <-gaveUp:
		return none, store.ErrElsewhere
	case <-a.ctx.Done():
		return none, ErrStopping
	case <-ctx.Done():
		return none, ctx.Err()
	}
}
