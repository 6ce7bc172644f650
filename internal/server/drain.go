package server

import (
	"context"
	"time"
)

const (
	drainLookGap = 50 * time.Millisecond
	// lastPosts is how long CAD is given for what is left in the outbox. The rest is sent by the next run or another node.
	lastPosts = 2 * time.Second
)

// Drain turns new calls away, and returns when the live ones have ended and the journal is written, drain_for has passed,
// or ctx has ended.
func (s *Server) Drain(ctx context.Context) {
	a := s.agent
	a.Drain()
	live := func() int { return a.Live() + s.node.Relaying() }
	if n := live(); n > 0 {
		a.Log.Info("stopping: new calls get 503 while live ones finish; a further signal ends them", "live", n, "for_at_most", a.Config.DrainFor)
	}
	if a.Store.Failing() {
		a.Log.Warn("stopping: the journal waits in memory for the store; a further signal loses it", "for_at_most", a.Config.DrainFor)
	}
	await(ctx, a.Config.DrainFor, func() bool { return live() == 0 && !a.Store.Failing() })
	if n := live(); n > 0 {
		a.Log.Warn("stopping with calls up; each is a hang-up for the next run or another node", "live", n)
		return
	}
	await(ctx, lastPosts, func() bool { return a.Status().CAD.Count == 0 && live() == 0 })
}

// await wants done twice running, since a case is not live for a moment between a hang-up and its callback.
func await(ctx context.Context, limit time.Duration, done func() bool) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	for tick, was := time.Tick(drainLookGap), false; ctx.Err() == nil; <-tick {
		is := done()
		if is && was {
			return
		}
		was = is
	}
}

// NodeAddress is where other nodes reach this one, or empty if the store is not shared.
func (s *Server) NodeAddress() string { return s.node.Address() }
