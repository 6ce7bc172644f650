package store

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
)

// This file is what the nodes that share a database know of each other.

const announceNodes = `SELECT pg_notify('callagent_nodes', '')`

// Node is an agent that has joined and has neither left nor been expelled.
type Node struct {
	ID, Address string
	Fingerprint string // of the certificate that it shows to other nodes
	Locked      bool   // it holds its lock, so it was alive a moment ago
}

// Shared reports whether other nodes may use this store.
func (s *Store) Shared() bool { return s.member != nil }

// Node returns this node's id, which changes if it is expelled.
func (s *Store) Node() string { return s.member.node() }

// Expelled is ready after this node has learnt that it was taken for dead. It is nil if the store is not shared.
func (s *Store) Expelled() <-chan struct{} {
	if s.member == nil {
		return nil
	}
	return s.member.expelled
}

// Woke returns when the process last went on after standing still. It is zero if it never has, or if the store is not shared.
func (s *Store) Woke() (at time.Time) {
	if s.member != nil {
		_, at = s.member.notice()
	}
	return at
}

// Announce tells the other nodes where this one listens.
func (s *Store) Announce(address, fingerprint string) *Write {
	s.member.mu.Lock()
	s.member.address, s.member.fingerprint = address, fingerprint
	s.member.mu.Unlock()
	return s.enqueue(
		statement{`UPDATE nodes SET address = $1, fingerprint = $2 WHERE id = $3`, []any{address, fingerprint, thisNode{}}}, statement{sql: announceNodes})
}

// leave follows the node's last write, so that whoever adopts its cases reads all of them.
func (s *Store) leave() {
	s.enqueue(statement{`DELETE FROM nodes WHERE id = $1`, []any{thisNode{}}}, statement{sql: announceNodes})
}

// Expel makes a node's cases free for others, unless it holds its lock. It cannot take that again until this has committed.
func (s *Store) Expel(ctx context.Context, id string) error {
	_, err := s.Reader.db.ExecContext(ctx,
		`WITH gone AS (DELETE FROM nodes WHERE id = $1 AND pg_try_advisory_xact_lock_shared(id::bigint) RETURNING id) `+announceNodes+` FROM gone`, id)
	return err
}

// WatchNodes tells of the nodes whenever one joins or leaves, and at least twice a second, until ctx ends.
// While the database cannot be reached it tells of none, with reached false.
func (s *Store) WatchNodes(ctx context.Context, tell func(nodes []Node, reached bool)) {
	for {
		s.listen(ctx, tell)
		select {
		case <-ctx.Done():
			return
		case <-time.After(retryAfter):
			tell(nil, false)
		}
	}
}

// listen returns at the first failure, which the writer reports.
func (s *Store) listen(ctx context.Context, tell func([]Node, bool)) {
	conn, err := pgx.ConnectConfig(ctx, s.listener)
	if err != nil {
		return
	}
	defer conn.Close(ctx)
	within := func(limit time.Duration, do func(context.Context) error) error {
		ctx, cancel := context.WithTimeout(ctx, limit)
		defer cancel()
		return do(ctx)
	}
	if within(connectTime, func(ctx context.Context) error { _, err := conn.Exec(ctx, `LISTEN callagent_nodes`); return err }) != nil {
		return
	}
	for {
		var nodes []Node
		if within(connectTime, func(ctx context.Context) (err error) {
			rows, _ := conn.Query(ctx, `SELECT id, address, fingerprint, NOT pg_try_advisory_xact_lock_shared(id::bigint) FROM nodes ORDER BY id`)
			nodes, err = pgx.CollectRows(rows, pgx.RowToStructByPos[Node]) // it returns the query's error too
			return err
		}) != nil {
			return
		}
		tell(nodes, true)
		err := within(heartbeat, func(ctx context.Context) error { _, err := conn.WaitForNotification(ctx); return err })
		if err != nil && !errors.Is(err, context.DeadlineExceeded) {
			return
		}
	}
}
