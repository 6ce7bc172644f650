package store

import (
	"context"
	"database/sql"
	"errors"
	"sync/atomic"
)

// ErrElsewhere is returned for a case that another node has.
var ErrElsewhere = errors.New("another node has this case")

// Hold is this node's right to write to one case, and to act on it.
type Hold struct {
	member  *member
	node    atomic.Pointer[string] // under which the store knows the case as ours; nil until it has heard of it
	refused atomic.Bool
}

// Begin returns the hold on a new case.
func (s *Store) Begin() *Hold { return &Hold{member: s.member} }

// Claim returns the hold on a stored case that is ours already, or that no living node has. adopted is true for the second.
func (s *Store) Claim(ctx context.Context, id string) (_ *Hold, adopted bool, err error) {
	h, node := s.Begin(), s.Node()
	if h.node.Store(&node); !s.Shared() {
		return h, false, nil
	}
	result, err := s.Reader.db.ExecContext(ctx, `UPDATE cases SET node = $2 WHERE id = $1 AND node NOT IN (SELECT id FROM nodes)`, storable([]any{id, node})...)
	if err != nil {
		return nil, false, err
	}
	if changed, err := result.RowsAffected(); err != nil || changed > 0 {
		return h, true, err
	}
	owner, err := s.Owner(ctx, id)
	if err == nil && owner != node {
		err = ErrElsewhere
	}
	return h, false, err
}

// Owner returns the node that last had a case. It may have died since.
func (s *Store) Owner(ctx context.Context, id string) (node string, err error) {
	err = s.Reader.db.QueryRowContext(ctx, `SELECT node FROM cases WHERE id = $1`, storable([]any{id})...).Scan(&node)
	if errors.Is(err, sql.ErrNoRows) {
		err = ErrNotFound
	}
	return node, err
}

// Unfinished returns the cases that are this node's or no living node's, and that are open or, if there is a CAD,
// owe it a delivery. The oldest is first.
func (s *Store) Unfinished(ctx context.Context, withCAD bool) ([]string, error) {
	query := statement{`SELECT id FROM (
		SELECT id, node FROM cases WHERE state = 'open'
		UNION SELECT id, node FROM deliveries JOIN cases ON id = case_id WHERE delivered_ms IS NULL AND $1) AS unfinished`, []any{withCAD}}
	if s.Shared() {
		query.sql, query.args = query.sql+` WHERE node = $2 OR node NOT IN (SELECT id FROM nodes)`, append(query.args, s.Node())
	}
	query.sql += ` ORDER BY id`
	return collect(ctx, s.Reader.db, query, scanText)
}

// Lost reports whether the case has gone to another node. It must be asked before each effect leaves the process.
// It waits only if the process has just stood still.
func (h *Hold) Lost() bool {
	if h.member == nil {
		return false
	}
	h.member.awaitCertainty()
	return h.lostTo(h.member.node())
}

func (h *Hold) lostTo(current string) bool {
	node := h.node.Load()
	return h.refused.Load() || node != nil && *node != current
}
