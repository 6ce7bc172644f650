package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"time"

	"github.com/callagent/callagent/internal/casefile"
)

// Retention is who the audit trail says erased or deleted something.
const Retention = "retention"

const (
	retentionPage = 200
	// finished is the test for a case that retention may touch.
	finished = `cases.state = 'closed' AND NOT EXISTS (SELECT 1 FROM deliveries WHERE case_id = cases.id AND delivered_ms IS NULL)`
)

// errUntouchable is a reason, in one case, to leave that case as it is.
var errUntouchable = errors.New("it is kept as it is")

// Finished reports whether a case is closed and owes CAD nothing.
func (r *Reader) Finished(ctx context.Context, id string) (is bool, err error) {
	err = r.db.QueryRowContext(ctx, `SELECT `+finished+` FROM cases WHERE id = $1`, storable([]any{id})...).Scan(&is)
	if errors.Is(err, sql.ErrNoRows) {
		err = ErrNotFound
	}
	return is, err
}

// DeleteCases deletes the finished cases whose last entry is older than before, and returns how many.
func (s *Store) DeleteCases(ctx context.Context, before time.Time) (int, error) {
	const candidates = `SELECT f.started_ms, f.id FROM case_facts AS f JOIN cases ON cases.id = f.id
		WHERE f.started_ms < $1 AND (f.started_ms, f.id) > ($2, $3) AND ` + finished + ` ORDER BY f.started_ms, f.id LIMIT $4`
	return s.expire(ctx, candidates, before, func(r *record, _ []casefile.Entry) (func(*chore) bool, error) {
		return func(c *chore) bool {
			if c.exec(`DELETE FROM cases WHERE id = $1 AND head = $2 AND `+finished, r.caseID, r.head) == 0 {
				return false
			}
			c.exec(`DELETE FROM journal WHERE case_id = $1`, r.caseID)
			c.exec(`DELETE FROM deliveries WHERE case_id = $1`, r.caseID)
			c.exec(`DELETE FROM case_facts WHERE id = $1`, r.caseID)
			c.seal(whyDeleted, r.tip)
			c.audit(AuditRecord{At: time.Now(), Who: Retention, What: whyDeleted, CaseID: r.caseID})
			return true
		}, nil
	})
}

// EraseProfiles takes the caller's profile out of the finished cases whose last entry is older than before, and returns how many.
func (s *Store) EraseProfiles(ctx context.Context, before time.Time) (int, error) {
	const candidates = `SELECT started_ms, id FROM cases
		WHERE has_profile AND started_ms < $1 AND (started_ms, id) > ($2, $3) AND ` + finished + ` ORDER BY started_ms, id LIMIT $4`
	return s.expire(ctx, candidates, before, func(r *record, entries []casefile.Entry) (func(*chore) bool, error) {
		pack, err := s.pack(ctx, r.packID)
		if err != nil {
			return nil, fmt.Errorf("%w, since its pack cannot be read: %w", errUntouchable, err)
		}
		erased, next := casefile.WithoutProfile(pack, entries), r.tip
		rebuilt := casefile.Restore(r.caseID, pack, erased).Summary()
		rebuilt.State = casefile.Closed // as it was stored, whatever this version would decide
		summary, err := json.Marshal(rebuilt)
		if err != nil {
			return nil, err
		}
		next.head = ""
		for i := range r.lines {
			l := &r.lines[i]
			if !reflect.DeepEqual(erased[i], entries[i]) { // the others keep their very bytes
				text, err := json.Marshal(erased[i])
				if err != nil {
					return nil, err
				}
				l.entry = string(text)
			}
			l.hash = chain(next.head, link(r.caseID, l.seq, []byte(l.entry)))
			next.head = l.hash
		}
		return func(c *chore) bool {
			if c.exec(`UPDATE cases SET summary = $3, head = $4, has_profile = FALSE, sealed = TRUE WHERE id = $1 AND head = $2 AND `+finished,
				r.caseID, r.head, string(summary), next.head) == 0 {
				return false
			}
			for _, l := range r.lines {
				c.exec(`UPDATE journal SET entry = $3, hash = $4 WHERE case_id = $1 AND seq = $2`, r.caseID, l.seq, l.entry, l.hash)
			}
			c.exec(`UPDATE deliveries SET body = '' WHERE case_id = $1`, r.caseID)
			c.seal(whyErased, next)
			c.audit(AuditRecord{At: time.Now(), Who: Retention, What: whyErased, CaseID: r.caseID})
			return true
		}, nil
	})
}

// plan does the slow part of a change to one case, outside any transaction.
// The change that it returns reports false if the case has moved on since it was read.
type plan func(*record, []casefile.Entry) (change func(*chore) bool, err error)

func (s *Store) expire(ctx context.Context, candidates string, before time.Time, prepare plan) (done int, _ error) {
	type candidate struct {
		startedMS int64
		id        string
	}
	for last := (candidate{startedMS: math.MinInt64}); ; {
		page, err := collect(ctx, s.Reader.db, statement{candidates, []any{before.UnixMilli(), last.startedMS, last.id, retentionPage}},
			func(rows *sql.Rows, c *candidate) error { return rows.Scan(&c.startedMS, &c.id) })
		if err != nil || len(page) == 0 {
			return done, err
		}
		for _, last = range page {
			switch changed, err := s.expireCase(ctx, last.id, before, prepare); {
			case errors.Is(err, errUntouchable):
				s.log.Error("a case is past its retention period", "case", last.id, "cause", err)
			case errors.Is(err, ErrNotFound): // another node was first
			case err != nil:
				return done, err
			case changed:
				done++
			}
		}
	}
}

func (s *Store) expireCase(ctx context.Context, id string, before time.Time, prepare plan) (changed bool, _ error) {
	var r record
	if err := snapshot(ctx, s.Reader.db, func(db querier) (err error) {
		r, err = readRecord(ctx, db, id)
		return err
	}); err != nil {
		return false, err
	}
	// Chaining a damaged case anew, or deleting it, would hide the damage.
	if damage := r.damage(); len(damage) > 0 {
		return false, fmt.Errorf("%w, since it is damaged: %s", errUntouchable, damage[0])
	}
	entries := make([]casefile.Entry, len(r.lines))
	for i, l := range r.lines {
		if json.Unmarshal([]byte(l.entry), &entries[i]) != nil {
			return false, fmt.Errorf("%w, since entry %d cannot be read", errUntouchable, l.seq)
		}
		if !entries[i].At.Before(before) {
			return false, nil
		}
	}
	change, err := prepare(&r, entries)
	if err != nil {
		return false, err
	}
	err = s.keepHouse(ctx, func(c *chore) error { changed = change(c); return nil })
	return changed, err
}

// DeleteAudit deletes the audit records that are older than before, and returns how many.
func (s *Store) DeleteAudit(ctx context.Context, before time.Time) (deleted int, err error) {
	for n := int64(retentionPage); n == retentionPage && err == nil; deleted += int(n) {
		err = s.keepHouse(ctx, func(c *chore) error {
			// Ids sort by time, so only the oldest records need be looked at.
			n = c.exec(`DELETE FROM audit WHERE at_ms < $1 AND id IN (SELECT id FROM audit ORDER BY id LIMIT $2)`, before.UnixMilli(), retentionPage)
			return nil
		})
	}
	if deleted > 0 && err == nil {
		detail := fmt.Sprintf("%d records from before %s", deleted, before.UTC().Format(time.RFC3339))
		s.Audit(AuditRecord{At: time.Now(), Who: Retention, What: "audit_deleted", Detail: detail})
	}
	return deleted, err
}

// Scrub empties SQLite's write-ahead log, which still holds deleted text. It gives way to a long read.
func (s *Store) Scrub(ctx context.Context) error {
	if s.Shared() {
		return nil
	}
	db, err := connectToWrite(s.path)
	if err != nil {
		return err
	}
	defer db.Close()
	// Only the second checkpoint keeps the writer out, and the first leaves it little to do.
	_, err = db.ExecContext(ctx, `PRAGMA busy_timeout = 100; PRAGMA wal_checkpoint(PASSIVE); PRAGMA wal_checkpoint(TRUNCATE)`)
	return err
}
