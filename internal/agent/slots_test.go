package agent

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
)

func TestUrgentCallbacksGoFirstAndNoneIsDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newSlots(1)
		var order []string
		wait := func(ctx context.Context, name string, urgent bool) {
			go func() {
				if s.acquire(ctx, name, urgent) == nil {
					order = append(order, name)
				}
			}()
			synctest.Wait()
		}
		stopped, stop := context.WithCancel(t.Context())
		wait(t.Context(), "first", false)
		wait(t.Context(), "quiet 1", false)
		wait(stopped, "stopped", false)
		wait(t.Context(), "urgent 1", true)
		wait(t.Context(), "quiet 2", false)
		wait(t.Context(), "urgent 2", true)
		stop()
		synctest.Wait()
		if waiting := s.backlog().Count; waiting != 4 {
			t.Errorf("%d waiting", waiting)
		}
		for range 4 {
			s.release(order[len(order)-1])
			synctest.Wait()
		}
		if want := []string{"first", "urgent 1", "urgent 2", "quiet 1", "quiet 2"}; !slices.Equal(order, want) {
			t.Errorf("got %q", order)
		}
	})
}

func TestOneNumberLeavesSlotsForOthers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newSlots(50)
		for range 1000 {
			go s.acquire(t.Context(), "+12065550100", true) //nolint:errcheck // most are stopped as the test ends
		}
		synctest.Wait()
		if err := s.acquire(t.Context(), "+12065550101", false); err != nil || s.backlog().Count != 995 {
			t.Errorf("%v, with %d waiting", err, s.backlog().Count)
		}
		if s.release("+12065550100"); s.backlog().Count != 994 {
			t.Error("the number's next callback did not follow")
		}
	})
}
