package housekeeping

import (
	"context"
	"log/slog"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"
)

const (
	retryStart = 5 * time.Second
	// jobTime ends a chore before its next turn, and before River would take it for stuck.
	jobTime = 50 * time.Minute
)

type jobArgs struct {
	Chore string `json:"chore"`
}

func (jobArgs) Kind() string { return "housekeeping" }

// share has each turn of a chore done by one node: River's leader queues it, and any node may take it.
func (h House) share(ctx context.Context, chores []*chore) {
	scheduler := &chore{name: "scheduler", every: retryStart, work: func(ctx context.Context) error { return h.runRiver(ctx, chores) }}
	for ctx.Err() == nil {
		h.do(ctx, scheduler)
		select {
		case <-time.After(retryStart):
		case <-ctx.Done():
		}
	}
}

// runRiver returns when ctx ends, or if River cannot start. Once started, River outlasts an outage by itself.
func (h House) runRiver(ctx context.Context, chores []*chore) error {
	config := &river.Config{
		Queues: map[string]river.QueueConfig{river.QueueDefault: {MaxWorkers: len(chores)}}, Workers: river.NewWorkers(),
		JobTimeout: jobTime, MaxAttempts: 1, FetchPollInterval: 10 * time.Second,
		Logger: slog.New(slog.DiscardHandler), // it would repeat, every second, an outage that the store reports
	}
	for _, c := range chores {
		config.PeriodicJobs = append(config.PeriodicJobs, river.NewPeriodicJob(river.PeriodicInterval(c.every),
			func() (river.JobArgs, *river.InsertOpts) { return jobArgs{c.name}, nil }, &river.PeriodicJobOpts{RunOnStart: true}))
	}
	river.AddWorker(config.Workers, river.WorkFunc(func(ctx context.Context, job *river.Job[jobArgs]) error {
		for _, c := range chores {
			if c.name == job.Args.Chore {
				h.do(ctx, c)
			}
		}
		return nil
	}))
	pool, err := h.Store.JobPool(ctx)
	if err != nil {
		return err
	}
	defer pool.Close()
	client, err := river.NewClient(riverpgxv5.New(pool), config)
	if err != nil {
		return err
	}
	if err := client.Start(ctx); err != nil {
		return err
	}
	<-client.Stopped()
	return nil
}
