package store

import (
	"context"
	"database/sql"
	"log/slog"
	"math/rand/v2"
	"strconv"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

// This file is one node's place among those that share a database.
//
// A node lives while its writing session holds an advisory lock. PostgreSQL frees the lock when the process dies, or
// when the session has been idle for sessionIdle, as that of a frozen process is. Since every write goes through that
// session, a node that has lost its lock cannot write, and finds out as it reconnects whether it has been expelled.

const (
	sessionIdle = 4 * time.Second
	heartbeat   = 500 * time.Millisecond
	// A node that stood still for longPause may have been expelled. It waits up to doubtTime to learn whether it was.
	longPause = 2 * time.Second
	doubtTime = 2 * time.Second
)

// member is safe for concurrent use.
type member struct {
	log      *slog.Logger
	expelled chan struct{}

	mu                   sync.Mutex
	id                   string
	joined               bool
	address, fingerprint string
	ran                  time.Time // the last time that the process is known to have run
	doubt                time.Time // since when it has been unsure of its place; zero if it is not
	settled              chan struct{}
}

func newMember(log *slog.Logger) *member {
	return &member{log: log, id: newNodeID(), expelled: make(chan struct{}, 1), ran: time.Now()}
}

func newNodeID() string { return strconv.FormatInt(rand.Int64(), 10) }

// connect returns a pool of one session, each of whose connections begins by taking the node's lock.
func (m *member) connect(config *pgx.ConnConfig) *sql.DB {
	idle := strconv.FormatInt(sessionIdle.Milliseconds(), 10)
	config.RuntimeParams["idle_session_timeout"], config.RuntimeParams["idle_in_transaction_session_timeout"] = idle, idle
	db := stdlib.OpenDB(*config, stdlib.OptionAfterConnect(func(ctx context.Context, conn *pgx.Conn) error {
		err := m.join(ctx, conn)
		if err != nil {
			_ = conn.Close(ctx) // so that it keeps no lock
		}
		return err
	}))
	db.SetMaxOpenConns(1)
	return db
}

func (m *member) join(ctx context.Context, conn *pgx.Conn) error {
	m.mu.Lock()
	id, joined, address, fingerprint := m.id, m.joined, m.address, m.fingerprint
	m.mu.Unlock()
	if _, err := conn.Exec(ctx, `SELECT pg_advisory_lock($1::text::bigint)`, id); err != nil {
		return err
	}
	if !joined {
		_, err := conn.Exec(ctx, `INSERT INTO nodes VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`, id, address, fingerprint)
		m.mu.Lock()
		defer m.mu.Unlock()
		m.joined = err == nil
		return err
	}
	if err := conn.QueryRow(ctx, `SELECT EXISTS (SELECT FROM nodes WHERE id = $1)`, id).Scan(&joined); err != nil || joined {
		return err
	}
	m.log.Error("this node was taken for dead; it gives up its cases and joins again as a new one")
	m.mu.Lock()
	m.id, m.joined = newNodeID(), false
	m.mu.Unlock()
	select {
	case m.expelled <- struct{}{}:
	default:
	}
	return m.join(ctx, conn)
}

// node is empty for SQLite, which has no member.
func (m *member) node() string {
	if m == nil {
		return ""
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.id
}

// notice is called often, and begins a doubt if it has not been for long. The wall clock tells of a suspended machine.
func (m *member) notice() (settled <-chan struct{}, doubt time.Time) {
	m.mu.Lock()
	defer m.mu.Unlock()
	now := time.Now()
	if max(now.Sub(m.ran), now.Round(0).Sub(m.ran.Round(0))) >= longPause {
		if m.doubt = now; m.settled == nil {
			m.settled = make(chan struct{})
		}
	}
	m.ran = now
	return m.settled, m.doubt
}

// confirm is told of a round trip on the node's session, and when it began.
func (m *member) confirm(began time.Time) {
	m.notice()
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.settled != nil && began.After(m.doubt) {
		close(m.settled)
		m.settled = nil
	}
}

// awaitCertainty returns at once unless the process has just stood still. If the database cannot say, calls go on (safety rule 5).
func (m *member) awaitCertainty() {
	if settled, doubt := m.notice(); settled != nil {
		select {
		case <-settled:
		case <-time.After(time.Until(doubt.Add(doubtTime))):
		}
	}
}

func (m *member) watchClock(stop <-chan struct{}) {
	for tick := time.Tick(heartbeat); ; m.notice() {
		select {
		case <-tick:
		case <-stop:
			return
		}
	}
}
