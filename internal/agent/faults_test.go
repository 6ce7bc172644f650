package agent

import (
	"errors"
	"log/slog"
	"testing"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/metrics"
	"github.com/callagent/callagent/internal/store"
	"github.com/callagent/callagent/policy"
)

func TestAPanicInOneCaseTouchesNoOther(t *testing.T) {
	ctx, log := t.Context(), slog.New(slog.DiscardHandler)
	stored, err := store.Open(ctx, t.TempDir(), log)
	if err != nil {
		t.Fatal(err)
	}
	defer stored.Close()
	a := New(Parts{Config: config.Default(), Store: stored, Metrics: metrics.New(), Log: log})
	defer a.Stop()
	pack, _ := policy.Load("baseline", nil)
	if err := errors.Join(a.UsePack(pack), a.Replied(ctx, "+12065550100", "help", nil), a.Replied(ctx, "+12065550101", "help", nil)); err != nil {
		t.Fatal(err)
	}
	ids, _ := stored.IDs(ctx, store.Query{})
	faulty, other := ids[0], ids[1]

	for range 2 {
		if _, err := a.ask(ctx, faulty, func(*runner) error { panic("a fault") }); !errors.Is(err, errUnfinished) {
			t.Fatalf("the request was answered with %v", err)
		}
	}
	spawned := make(chan struct{})
	a.spawn(func() {
		defer close(spawned)
		panic("a fault beside the case")
	})
	<-spawned

	for id, tasks := range map[string]int{faulty: 1, other: 0} {
		c, err := a.Record(ctx, id, policy.Event{Kind: policy.Noted, Text: "It goes on."})
		if err != nil || c.State != casefile.Open || c.WaitingFor == "" || len(c.OpenTasks()) != tasks {
			t.Errorf("%v: %+v", err, c)
		}
	}
}
