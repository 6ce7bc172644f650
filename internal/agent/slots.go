package agent

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/callagent/callagent/internal/metrics"
)

// slots limits how many callbacks ring at once. None is dropped: the rest wait in order, those
// with signs of a person ahead of the quiet ones. No one number has more than a tenth of the slots.
type slots struct {
	mu      sync.Mutex
	free    int
	share   int
	taken   map[string]int // by number
	waiting []*waiter
}

type waiter struct {
	number  string
	urgent  bool
	since   time.Time
	granted chan struct{}
}

func newSlots(n int) *slots { return &slots{free: n, share: max(n/10, 1), taken: map[string]int{}} }

func (s *slots) acquire(ctx context.Context, number string, urgent bool) error {
	w := &waiter{number: number, urgent: urgent, since: time.Now(), granted: make(chan struct{})}
	s.mu.Lock()
	place := len(s.waiting)
	for urgent && place > 0 && !s.waiting[place-1].urgent {
		place--
	}
	s.waiting = slices.Insert(s.waiting, place, w)
	s.grant()
	s.mu.Unlock()

	select {
	case <-w.granted:
		return nil
	case <-ctx.Done():
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if i := slices.Index(s.waiting, w); i >= 0 {
		s.waiting = slices.Delete(s.waiting, i, i+1)
	} else {
		s.giveBack(number)
	}
	return ctx.Err()
}

func (s *slots) release(number string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.giveBack(number)
}

func (s *slots) giveBack(number string) {
	s.free++
	if s.taken[number]--; s.taken[number] == 0 {
		delete(s.taken, number)
	}
	s.grant()
}

func (s *slots) grant() {
	for i := 0; s.free > 0 && i < len(s.waiting); {
		w := s.waiting[i]
		if s.taken[w.number] >= s.share {
			i++
			continue
		}
		s.free--
		s.taken[w.number]++
		close(w.granted)
		s.waiting = slices.Delete(s.waiting, i, i+1)
	}
}

func (s *slots) backlog() (b metrics.Backlog) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, w := range s.waiting {
		b.Add(w.since)
	}
	return b
}
