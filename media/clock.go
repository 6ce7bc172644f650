package media

import (
	"math/bits"
	"slices"
	"sync"
	"time"
)

// laneSize bounds how long a call's packet waits behind those of other calls.
const laneSize = 64

// clock ticks every session each 20 ms. It keeps them in lanes, each a goroutine with its own place
// in the 20 ms, so that the work spreads over the period and over the cores.
type clock struct {
	start   time.Time
	running sync.WaitGroup

	mu     sync.Mutex
	lanes  []*lane
	closed bool
}

type lane struct {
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
		i, c.lanes = len(c.lanes), append(c.lanes, new(lane))
	}
	l := c.lanes[i]
	if l.sessions, s.lane = append(l.sessions, s), l; !l.awake && !c.start.IsZero() {
		l.awake = true
		// Reversed bits halve the widest gap each time: 0, 10 ms, 5, 15, 2.5 and so on.
		c.running.Go(func() { c.run(l, c.start.Add(framePeriod*time.Duration(bits.Reverse8(uint8(i)))/256)) })
	}
	return true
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

// run ticks a lane at whole periods from start, until it is empty. Sending comes first. If the machine cannot
// keep up, it is listening that falls behind, for each call in turn, and the packets wait in the sockets.
func (c *clock) run(l *lane, start time.Time) {
	var sessions []*Session
	buffer, turn := make([]byte, maxDatagram), 0
	for ticked := time.Since(start) / framePeriod; ; {
		time.Sleep(time.Until(start.Add((ticked + 1) * framePeriod)))
		if sessions = c.members(l, sessions[:0]); len(sessions) == 0 {
			return
		}
		now := time.Now()
		due := now.Sub(start)/framePeriod - ticked
		ticked += due
		for _, s := range sessions {
			s.tick(now, int(due))
			s.unread += int(due)
			if ticked%(reportPoll/framePeriod) < due {
				s.confineUnlocked(func() { s.report(now) })
			}
		}
		for until, left := start.Add((ticked+1)*framePeriod), len(sessions); left > 0 && now.Before(until); left-- {
			turn = (turn + 1) % len(sessions)
			sessions[turn].poll(now, buffer)
			now = time.Now()
		}
		clear(sessions)
	}
}

// members appends a lane's sessions. If it gives none, the lane's goroutine must end.
func (c *clock) members(l *lane, sessions []*Session) []*Session {
	c.mu.Lock()
	defer c.mu.Unlock()
	if l.awake = len(l.sessions) > 0 && !c.closed; !l.awake {
		return nil
	}
	return append(sessions, l.sessions...)
}
