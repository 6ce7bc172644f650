package access

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/callagent/callagent/internal/store"
)

const (
	// staleAfter is how soon a change by a command or another node takes effect.
	staleAfter = 2 * time.Second
	// readPatience is how long requests wait for a reading of the store before they go on without it.
	readPatience = 500 * time.Millisecond
	readDeadline = 10 * time.Second
)

// records is the part of the store that a roster uses.
type records interface {
	Accounts(context.Context) ([]store.Account, error)
	Sessions(ctx context.Context, after time.Time) ([]store.Session, error)
	StartSession(store.Session) *store.Write
	ExtendSession(cookieHash string, expires time.Time) *store.Write
	EndSession(cookieHash string) *store.Write
	Failing() bool
}

// roster is a copy of the store's accounts and sessions. It is all that a request consults, so
// people can go on taking calls while the store fails (safety rule 5).
type roster struct {
	store records
	log   *slog.Logger

	mu         sync.Mutex
	accounts   map[string]store.Account
	sessions   map[string]*session // by the cookie's digest
	last       *reading
	unreadable bool
}

// reading is one look at the store.
type reading struct {
	began time.Time
	done  chan struct{}
}

func newRoster(s records, log *slog.Logger) *roster {
	r := &roster{store: s, log: log, sessions: map[string]*session{}, last: &reading{time.Now(), make(chan struct{})}}
	r.read(r.last)
	return r
}

func (r *roster) account(name string) (store.Account, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	account, found := r.accounts[name]
	return account, found
}

func (r *roster) hasAccounts() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.accounts) > 0
}

// catchUp reads the store if the copy is as old as maxAge. One reading runs at a time, and serves all who wait.
func (r *roster) catchUp(maxAge time.Duration) {
	r.mu.Lock()
	if closed(r.last.done) && time.Since(r.last.began) >= maxAge {
		r.last = &reading{time.Now(), make(chan struct{})}
		go r.read(r.last)
	}
	current := r.last
	r.mu.Unlock()
	current.wait()
}

// readNow takes in all that was written before the call. A reading under way may have missed some.
func (r *roster) readNow() {
	r.mu.Lock()
	current := r.last
	r.mu.Unlock()
	current.wait()
	r.catchUp(0)
}

func (r *reading) wait() {
	if closed(r.done) {
		return
	}
	select {
	case <-r.done:
	case <-time.After(time.Until(r.began.Add(readPatience))):
	}
}

func (r *roster) read(this *reading) {
	defer close(this.done)
	ctx, cancel := context.WithTimeout(context.Background(), readDeadline)
	defer cancel()
	written := r.writtenSessions()
	// Sessions first, so that none is newer than the account it is checked against.
	sessions, err := r.store.Sessions(ctx, this.began.Add(-2*saveEvery))
	var accounts []store.Account
	if err == nil {
		accounts, err = r.store.Accounts(ctx)
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	if err != nil && !r.unreadable {
		r.log.Error("accounts and sessions cannot be read; those already known stay valid", "cause", err)
	}
	if r.unreadable = err != nil; r.unreadable {
		return
	}
	r.accounts = make(map[string]store.Account, len(accounts))
	for _, account := range accounts {
		r.accounts[account.Name] = account
	}
	for _, stored := range sessions {
		delete(written, stored.CookieHash)
		if known := r.sessions[stored.CookieHash]; known == nil {
			r.sessions[stored.CookieHash] = &session{Session: stored, saved: stored.Expires}
		} else if stored.Expires.After(known.Expires) {
			known.Expires, known.saved = stored.Expires, stored.Expires
		}
	}
	for gone := range written {
		delete(r.sessions, gone)
	}
}

// writtenSessions returns those of which the store has our last word: if it lacks one, that has ended.
// It also drops those long expired, which bounds the copy while the store fails.
func (r *roster) writtenSessions() map[string]bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	written := make(map[string]bool, len(r.sessions))
	for hash, s := range r.sessions {
		if time.Since(s.Expires) > idleLimit {
			delete(r.sessions, hash)
		} else if !r.store.Failing() && (s.write == nil || closed(s.write.Done())) {
			written[hash] = true
		}
	}
	return written
}

func closed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
