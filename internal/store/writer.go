package store

import (
	"database/sql"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// patience is how long a call waits for the disk before it goes on without it (safety rule 5).
	patience   = time.Second
	retryAfter = 250 * time.Millisecond
	maxBatch   = 500
	// gathering is the time from one commit to the next in a surge, since a sync costs as much as many writes.
	gathering = 12 * time.Millisecond
	// These bound the memory that an outage can take. Writes past them are lost, and counted.
	maxQueued      = 200_000
	maxQueuedBytes = 512 << 20
	// commitTime ends a commit on a connection that has gone dead without a word.
	commitTime = 10 * time.Second
)

// statement is SQL with its arguments.
type statement struct {
	sql  string
	args []any
}

// thisNode is an argument that stands for the node's id at the time of the commit.
type thisNode struct{}

// Write is a change on its way to the disk. It is retried for as long as the store is open.
type Write struct {
	statements []statement
	hold       *Hold // if the first statement changes no row, the case is another node's
	size       int
	done       chan struct{}
	writer     *writer
}

// Done is closed once the change is on the disk, or is lost.
func (w *Write) Done() <-chan struct{} { return w.done }

// Finished reports whether Done is closed.
func (w *Write) Finished() bool {
	select {
	case <-w.done:
		return true
	default:
		return false
	}
}

// Wait returns once the change is on the disk, or as soon as the store is known to be failing.
func (w *Write) Wait() {
	if w.writer.failing.Load() {
		return
	}
	timer := time.NewTimer(patience)
	defer timer.Stop()
	select {
	case <-w.done:
	case <-timer.C:
		w.writer.stalled(w)
	}
}

// writer commits whatever has queued up in one transaction, so that many calls share each sync.
type writer struct {
	db       *sql.DB
	member   *member              // nil for SQLite
	prepared map[string]*sql.Stmt // by text; only for SQLite
	log      *slog.Logger
	crowd    crowd
	failing  atomic.Bool
	behind   atomic.Pointer[Write] // the last that queued up in an outage
	lost     atomic.Int64
	wake     chan struct{}
	quit     chan struct{}
	stopped  chan struct{}

	mu    sync.Mutex
	queue []*Write
	bytes int
}

// crowd tells a surge by writes that keep meeting each other, ten times a second. One case's writes never do.
type crowd struct{ until time.Time }

// note takes each commit, and reports whether there is a surge.
func (c *crowd) note(met bool, now time.Time) bool {
	const each, surge, most = 100 * time.Millisecond, 500 * time.Millisecond, time.Second
	left := max(0, c.until.Sub(now))
	if met {
		left = min(left+each, most)
	}
	c.until = now.Add(left)
	return left > surge
}

func startWriter(db *sql.DB, m *member, log *slog.Logger) *writer {
	w := &writer{db: db, member: m, log: log, wake: make(chan struct{}, 1), quit: make(chan struct{}), stopped: make(chan struct{})}
	go w.run()
	if m != nil {
		go m.watchClock(w.quit)
	}
	return w
}

// Failing reports whether a crash would now lose what has been acted on: the last commit failed, one is taking too long,
// or what queued up meanwhile is still being written.
func (w *writer) Failing() bool {
	if w.failing.Load() {
		return true
	}
	last := w.behind.Load()
	return last != nil && !last.Finished()
}

// Lost counts the writes dropped because too many were waiting.
func (w *writer) Lost() int64 { return w.lost.Load() }

func (w *writer) enqueue(statements ...statement) *Write { return w.enqueueFor(nil, statements...) }

func (w *writer) enqueueFor(hold *Hold, statements ...statement) *Write {
	write := &Write{statements: statements, hold: hold, done: make(chan struct{}), writer: w}
	for _, s := range statements {
		for _, arg := range storable(s.args) {
			text, _ := arg.(string)
			write.size += len(text)
		}
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.queue) >= maxQueued || w.bytes >= maxQueuedBytes {
		w.lost.Add(1)
		close(write.done)
		return write
	}
	w.queue, w.bytes = append(w.queue, write), w.bytes+write.size
	select {
	case w.wake <- struct{}{}:
	default:
	}
	return write
}

func (w *writer) stalled(write *Write) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !write.Finished() { // if it is just in time, nothing would clear the flag again
		w.setFailing("a write is taking more than a second")
	}
}

func (w *writer) setFailing(cause any) {
	if !w.failing.Swap(true) {
		w.log.Error("the store is failing; calls go on, and their journal waits in memory", "cause", cause)
	}
}

func (w *writer) run() {
	defer close(w.stopped)
	var retry, beat <-chan time.Time
	if w.member != nil {
		beat = time.Tick(heartbeat)
	}
	for wake := w.wake; ; {
		select {
		case <-wake:
		case <-beat:
			if w.idle() {
				w.enqueue() // an empty transaction keeps the session, and with it the node's lock
			}
		case <-retry:
		case <-w.quit:
			if err := w.flush(); err != nil {
				w.log.Error("stopping with journal entries unwritten", "cause", err)
			}
			return
		}
		wake, retry = w.wake, nil
		if err := w.flush(); err != nil {
			w.setFailing(err)
			wake, retry = nil, time.After(retryAfter)
		}
	}
}

func (w *writer) idle() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return len(w.queue) == 0
}

func (w *writer) flush() error {
	for {
		w.mu.Lock()
		batch := w.queue[:min(len(w.queue), maxBatch)]
		w.mu.Unlock()
		if len(batch) == 0 {
			return nil
		}
		began := time.Now()
		if err := w.commit(batch); errors.Is(err, errDropped) {
			continue
		} else if err != nil {
			return err
		}
		w.mu.Lock()
		for _, write := range batch {
			w.bytes -= write.size
			write.statements = nil
			close(write.done)
		}
		clear(w.queue[:len(batch)])
		w.queue = w.queue[len(batch):]
		crowded := len(batch) > 1 || len(w.queue) > 0
		if w.failing.Load() && len(w.queue) > 0 {
			w.behind.Store(w.queue[len(w.queue)-1])
		}
		if w.failing.Swap(false) {
			w.log.Info("the store works again")
		}
		w.mu.Unlock()
		if w.crowd.note(crowded, began) && len(batch) < maxBatch {
			time.Sleep(gathering - time.Since(began))
		}
	}
}

func (w *writer) stop() {
	close(w.quit)
	<-w.stopped
	w.db.Close()
}
