package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"
)

// A case's own chain cannot show that the whole case was removed or rewritten. So the heads of the cases
// are noted in one further chain, of seals, which is only ever added to.

// Why a seal was written. The last two are also the audit trail's words.
const (
	whySealed  = "sealed"
	whyErased  = "profile_erased"
	whyDeleted = "case_deleted"
)

// sealBatch bounds how long a call's journal can wait for a transaction of seals.
const sealBatch = 50

// tip is how far a case's journal had come.
type tip struct {
	caseID, packID string
	entries        int
	head           string
}

type seal struct {
	seq, atMS int64
	why       string
	tip
	hash string
}

const sealColumns = `seq, at_ms, why, case_id, pack_id, entries, head, hash`

func scanSeal(rows *sql.Rows, s *seal) error {
	return rows.Scan(&s.seq, &s.atMS, &s.why, &s.caseID, &s.packID, &s.entries, &s.head, &s.hash)
}

func (s *seal) hashAfter(previous string) string {
	return hexDigest(fmt.Appendf(nil, "%s\n%d\n%d\n%s\n%s\n%s\n%d\n%s", previous, s.seq, s.atMS, s.why, s.caseID, s.packID, s.entries, s.head))
}

// Seal notes each case that has changed since its last seal, and returns how many there were.
func (s *Store) Seal(ctx context.Context) (sealed int, err error) {
	query := statement{sql: fmt.Sprint(`SELECT id, pack_id, entries, head FROM cases WHERE NOT sealed ORDER BY id LIMIT `, sealBatch)}
	if s.Shared() {
		query.sql += ` FOR UPDATE SKIP LOCKED` // it never waits for a writer, so the two cannot deadlock
	}
	for {
		var tips []tip
		if err := s.keepHouse(ctx, func(c *chore) (err error) {
			tips, err = collect(ctx, c.tx, query, func(rows *sql.Rows, t *tip) error { return rows.Scan(&t.caseID, &t.packID, &t.entries, &t.head) })
			for _, t := range tips {
				c.seal(whySealed, t)
				c.exec(`UPDATE cases SET sealed = TRUE WHERE id = $1`, t.caseID)
			}
			return err
		}); err != nil {
			return sealed, err
		}
		if sealed += len(tips); len(tips) < sealBatch {
			return sealed, nil
		}
	}
}

// chore is one short transaction of housekeeping. After a statement has failed, the rest do nothing.
type chore struct {
	ctx  context.Context
	tx   *sql.Tx
	last *seal
	err  error
}

// keepHouse runs one chore at a time among all nodes. It then rests as long as it worked, to leave calls their share.
func (s *Store) keepHouse(ctx context.Context, work func(*chore) error) error {
	db := s.writer.db
	if s.Shared() {
		db = s.Reader.db // the writer's session is the node's sign of life
	}
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // it has nothing to undo after a commit
	c, began := &chore{ctx: ctx, tx: tx}, time.Now()
	if s.Shared() {
		// A node that freezes here must not keep its rows locked. Locks with two keys cannot meet those of nodes.
		c.exec(`SELECT set_config('idle_in_transaction_session_timeout', '2s', TRUE), pg_advisory_xact_lock(911, 1)`)
	} else {
		c.exec(`UPDATE seals SET seq = seq WHERE FALSE`) // SQLite waits for its write lock only if nothing was read first
	}
	if c.err == nil {
		err = work(c)
	}
	if err := errors.Join(c.err, err); err != nil {
		return err
	}
	if err := tx.Commit(); err != nil {
		return err
	}
	select {
	case <-time.After(time.Since(began)):
	case <-ctx.Done():
	}
	return nil
}

// exec returns how many rows changed.
func (c *chore) exec(query string, args ...any) (changed int64) {
	if c.err != nil {
		return 0
	}
	var result sql.Result
	if result, c.err = c.tx.ExecContext(c.ctx, query, storable(args)...); c.err == nil {
		changed, c.err = result.RowsAffected()
	}
	return changed
}

func (c *chore) audit(record AuditRecord) {
	s := record.insert()
	c.exec(s.sql, s.args...)
}

func (c *chore) seal(why string, t tip) {
	if c.last == nil && c.err == nil {
		c.last = &seal{}
		err := c.tx.QueryRowContext(c.ctx, `SELECT seq, hash FROM seals ORDER BY seq DESC LIMIT 1`).Scan(&c.last.seq, &c.last.hash)
		if !errors.Is(err, sql.ErrNoRows) {
			c.err = err
		}
	}
	if c.err != nil {
		return
	}
	s := &seal{seq: c.last.seq + 1, atMS: time.Now().UnixMilli(), why: why, tip: t}
	s.hash, c.last = s.hashAfter(c.last.hash), s
	c.exec(`INSERT INTO seals (`+sealColumns+`) VALUES ($1, $2, $3, $4, $5, $6, $7, $8)`, s.seq, s.atMS, why, t.caseID, t.packID, t.entries, t.head, s.hash)
}
