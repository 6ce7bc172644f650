package access

import (
	"maps"
	"time"
)

const maxExpiring = 20_000

// expiring holds a time for each key until that time has passed. Keys are kept as digests and their
// number is bounded, so its memory is too. The zero value is ready; the caller locks.
type expiring struct{ until map[string]time.Time }

// left is how long the key has to run, or 0.
func (e *expiring) left(key string) time.Duration {
	return max(0, time.Until(e.until[digest(key)]))
}

func (e *expiring) set(key string, left time.Duration) {
	if left <= 0 {
		delete(e.until, digest(key))
		return
	}
	if e.until == nil {
		e.until = map[string]time.Time{}
	}
	if len(e.until) >= maxExpiring {
		e.sweep()
	}
	e.until[digest(key)] = time.Now().Add(left)
}

// sweep drops what has expired, then others at random until a quarter is free, so that sweeps are rare.
func (e *expiring) sweep() {
	now := time.Now()
	maps.DeleteFunc(e.until, func(_ string, until time.Time) bool { return !until.After(now) })
	maps.DeleteFunc(e.until, func(string, time.Time) bool { return len(e.until) > maxExpiring*3/4 })
}
