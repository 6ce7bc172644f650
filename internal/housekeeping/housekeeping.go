// Package housekeeping does what a store needs from time to time: it seals the cases that have changed,
// and deletes what has outlived the agency's retention periods.
package housekeeping

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/recording"
	"github.com/callagent/callagent/internal/store"
)

const (
	sealEvery   = time.Minute
	expireEvery = time.Hour
	// stopTime is how long a stop waits for a database that does not answer.
	stopTime = 500 * time.Millisecond
)

// House is what is kept.
type House struct {
	Store      *store.Store
	Recordings *recording.Folder
	Retention  config.Retention
	Log        *slog.Logger
}

// chore is done at the start, and then at intervals.
type chore struct {
	name    string
	every   time.Duration
	work    func(context.Context) error
	failing atomic.Bool
}

// Start returns at once.
func (h House) Start() (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	storeWide := []*chore{{name: "seal", every: sealEvery, work: h.seal}, {name: "retention", every: expireEvery, work: h.expire}}
	own := []*chore{{name: "recordings", every: expireEvery, work: h.pruneRecordings}}
	if h.Store.Shared() {
		running.Go(func() { h.share(ctx, storeWide) })
	} else {
		own = append(own, storeWide...)
	}
	for _, c := range own {
		running.Go(func() {
			for tick := time.Tick(c.every); ctx.Err() == nil; {
				h.do(ctx, c)
				select {
				case <-tick:
				case <-ctx.Done():
				}
			}
		})
	}
	stopped := make(chan struct{})
	go func() { running.Wait(); close(stopped) }()
	return func() {
		cancel()
		select {
		case <-stopped:
		case <-time.After(stopTime):
		}
	}
}

// do logs only the first of a run of failures. The next turn takes up what was left.
func (h House) do(ctx context.Context, c *chore) {
	err := c.work(ctx)
	if ctx.Err() == nil && !c.failing.Swap(err != nil) && err != nil {
		h.Log.Error("housekeeping failed, and is tried again", "chore", c.name, "every", c.every, "cause", err)
	}
}

func (h House) seal(ctx context.Context) error {
	_, err := h.Store.Seal(ctx)
	return err
}

func (h House) expire(ctx context.Context) (failures error) {
	if h.Retention == (config.Retention{}) {
		return nil
	}
	for _, kind := range []struct {
		name   string
		period time.Duration
		remove func(context.Context, time.Time) (int, error)
	}{
		{"cases", h.Retention.Cases, h.Store.DeleteCases},
		{"profiles", h.Retention.Profiles, h.Store.EraseProfiles},
		{"audit", h.Retention.Audit, h.Store.DeleteAudit},
	} {
		if kind.period > 0 {
			count, err := kind.remove(ctx, time.Now().Add(-kind.period))
			h.tell(kind.name, count)
			failures = errors.Join(failures, err)
		}
	}
	return errors.Join(failures, h.Store.Scrub(ctx))
}

// pruneRecordings goes by the shorter period, since a recording must not outlive its case.
func (h House) pruneRecordings(ctx context.Context) error {
	period := h.Retention.Recordings
	if cases := h.Retention.Cases; period == 0 || cases > 0 && cases < period {
		period = cases
	}
	if period == 0 {
		return nil
	}
	count := 0
	defer func() { h.tell("recordings", count) }()
	return h.Recordings.Each(func(leg recording.Leg) error {
		if time.Since(leg.Ended) < period {
			return ctx.Err()
		}
		if finished, err := h.Store.Finished(ctx, leg.CaseID); !finished && !errors.Is(err, store.ErrNotFound) {
			return err
		}
		// The record comes first, and waiting for it keeps a backlog from crowding the calls' journal.
		select {
		case <-h.Store.Audit(store.AuditRecord{
			At: time.Now(), Who: store.Retention, What: "recording_deleted", CaseID: leg.CaseID, Detail: fmt.Sprint("leg ", leg.Number),
		}).Done():
		case <-ctx.Done():
			return ctx.Err()
		}
		count++
		return h.Recordings.Delete(leg)
	})
}

func (h House) tell(kind string, count int) {
	if count > 0 {
		h.Log.Info("records past their retention period were deleted", "kind", kind, "count", count)
	}
}
