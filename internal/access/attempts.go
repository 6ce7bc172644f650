package access

import (
	"sync"
	"time"
)

// usualFor is how long an address counts as an account's own after a sign-in from it.
const usualFor = 30 * 24 * time.Hour

// allowance lets burst wrong passwords through at once, and then one in each interval.
type allowance struct {
	key      string
	burst    int
	interval time.Duration
}

// attempt is one try at a password.
type attempt struct {
	name, source string
	desk         string // the browser's id, if it has signed in with this account's present password
}

// attempts limits guessing. Each allowance is a leaky bucket, kept as the time that it needs to drain.
type attempts struct {
	mu    sync.Mutex
	owed  expiring
	usual expiring // by account and source
}

func (a attempt) pair() string { return "pair " + a.source + " " + a.name }

// allowances are those that an attempt draws on, its own first. A known desk shares none with
// strangers, so they cannot lock it out, even from behind the same proxy.
func (l *attempts) allowances(a attempt) []allowance {
	if a.desk != "" {
		return []allowance{{"desk " + a.desk + " " + a.name, 5, 30 * time.Second}}
	}
	all := []allowance{{a.pair(), 5, 30 * time.Second}, {"source " + a.source, 50, 2 * time.Second}}
	if l.usual.left(a.pair()) == 0 {
		all = append(all, allowance{"account " + a.name, 20, 15 * time.Second})
	}
	return all
}

// take counts an attempt as wrong before it is checked, so that many at once gain nothing. If it is over
// a limit, take counts nothing and returns how long to wait.
func (l *attempts) take(a attempt) (taken []allowance, wait time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	taken = l.allowances(a)
	for _, each := range taken {
		wait = max(wait, l.owed.left(each.key)-time.Duration(each.burst-1)*each.interval)
	}
	if wait > 0 {
		return nil, wait
	}
	for _, each := range taken {
		l.owed.set(each.key, l.owed.left(each.key)+each.interval)
	}
	return taken, 0
}

// giveBack undoes take, for an attempt that was right or was never checked.
func (l *attempts) giveBack(taken []allowance) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, each := range taken {
		l.owed.set(each.key, l.owed.left(each.key)-each.interval)
	}
}

// succeeded also forgives the slips that came before.
func (l *attempts) succeeded(a attempt, taken []allowance) {
	l.giveBack(taken)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.owed.set(taken[0].key, 0)
	l.usual.set(a.pair(), usualFor)
}
