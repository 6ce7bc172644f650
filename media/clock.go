package media

import (
	"math/bits"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	laneSize = 64               // bounds how long a call's packet waits behind those of other calls
	overdue  = time.Millisecond // after which a lane's tick is anyone's to give
	// After this long a lane makes way. If it were preempted instead, it would be holding a call's lock.
	stint = 2 * time.Millisecond
)

// clock ticks every session each 20 ms. It keeps them in lanes, each a goroutine with its own place
// in the 20 ms, so that the work spreads over the period and over the cores.
type clock struct {
	start   time.Time // zero while a test turns the clock by hand
	running sync.WaitGroup

	mu     sync.Mutex
	lanes  []*lane // only ever appended to
	closed bool
}

type lane struct {
	phase time.Duration // its ticks are this long after whole periods from the start
	next  atomic.Int64  // when its next tick is due, as a duration from the start

	ticking sync.Mutex
	ticked  []*Session // room for the sessions, under that lock

	// These are under the clock's lock.
	sessions []*Session // always ticked in this order, so that each is evenly paced
	awake    bool
}

// add reports false once the clock is closed.
func (c *clock) add(s *Session) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return false
	}
	i := slices.IndexFunc(c.lanes, func(l *lane) bool { return len(l.sessions) < laneSize })
	if i < 0 {
		// Reversed bits halve the widest gap each time: 0, 10 ms, 5, 15, 2.5 and so on.
		i = len(c.lanes)
		c.lanes = append(c.lanes, &lane{phase: framePeriod * time.Duration(bits.Reverse8(uint8(i))) / 256})
	}
	l := c.lanes[i]
	if l.sessions, s.lane = append(l.sessions, s), l; !l.awake && !c.start.IsZero() {
		l.awake = true
		l.next.Store(int64(l.tickAfter(time.Since(c.start))))
		c.running.Go(func() { c.run(l) })
	}
	return true
}

func (l *lane) tickAfter(at time.Duration) time.Duration {
	return (at+framePeriod-l.phase)/framePeriod*framePeriod + l.phase
}

func (c *clock) remove(s *Session) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if l := s.lane; l != nil {
		l.sessions, s.lane = slices.DeleteFunc(l.sessions, func(other *Session) bool { return other == s }), nil
	}
}

// close waits for the last tick, and returns the sessions that are left.
func (c *clock) close() (left []*Session) {
	c.mu.Lock()
	c.closed = true
	for _, l := range c.lanes {
		left = append(left, l.sessions...)
	}
	c.mu.Unlock()
	c.running.Wait()
	return left
}

// run ticks a lane, which sends, and then reads its sockets, until it is empty. Between any two calls it
// gives the ticks that are overdue, of every lane. So on a machine that cannot keep up it is listening that
// falls behind, and the packets wait in the sockets.
func (c *clock) run(l *lane) {
	var sessions []*Session
	var lanes []*lane
	buffer := make([]byte, maxDatagram)
	for wake := time.Duration(l.next.Load()); ; clear(sessions) {
		time.Sleep(wake - time.Since(c.start))
		if sessions, lanes = c.stayAwake(l, sessions[:0]); len(sessions) == 0 {
			return
		}
		now := time.Now()
		wake = l.tickAfter(now.Sub(c.start))
		c.tick(l, now, 0)
		since := now
		for _, s := range sessions {
			s.poll(now, buffer)
			if now = time.Now(); now.Sub(since) > stint {
				runtime.Gosched()
				now = time.Now()
				since = now
			}
			for _, other := range lanes {
				c.tick(other, now, overdue)
			}
		}
	}
}

// stayAwake appends a lane's sessions. If it gives none, the lane's goroutine must end.
func (c *clock) stayAwake(l *lane, sessions []*Session) ([]*Session, []*lane) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if l.awake = len(l.sessions) > 0 && !c.closed; !l.awake {
		return nil, nil
	}
	return append(sessions, l.sessions...), c.lanes
}

// tick gives a lane its tick, if that has been due for so long and nobody else is giving it.
func (c *clock) tick(l *lane, now time.Time, late time.Duration) {
	at := now.Sub(c.start)
	if at < time.Duration(l.next.Load())+late || !l.ticking.TryLock() {
		return
	}
	defer l.ticking.Unlock()
	next := l.tickAfter(at)
	if time.Duration(l.next.Load()) >= next { // given meanwhile
		return
	}
	l.next.Store(int64(next))
	c.mu.Lock()
	l.ticked = append(l.ticked[:0], l.sessions...)
	c.mu.Unlock()
	for _, s := range l.ticked {
		due := 1
		if s.nextTick != 0 {
			due = int((next - s.nextTick) / framePeriod)
		}
		s.nextTick = next
		s.tick(now, due)
		if s.unread.Add(int32(due)); int(next/framePeriod%(reportPoll/framePeriod)) < due {
			s.confineUnlocked(func() { s.report(now) })
		}
	}
	clear(l.ticked)
}
