package store

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// Damage is one thing that is not as it was written. It holds nothing of a caller's.
type Damage struct {
	Case    string `json:"case,omitempty"`
	Entry   int    `json:"entry,omitempty"`
	Seal    int64  `json:"seal,omitempty"`
	Pack    string `json:"pack,omitempty"`
	Problem string `json:"problem"`
}

func (d Damage) String() string {
	switch {
	case d.Entry != 0:
		return fmt.Sprintf("case %s, entry %d: %s", d.Case, d.Entry, d.Problem)
	case d.Case != "":
		return fmt.Sprintf("case %s: %s", d.Case, d.Problem)
	case d.Seal != 0:
		return fmt.Sprintf("seal %d: %s", d.Seal, d.Problem)
	case d.Pack != "":
		return fmt.Sprintf("pack %s: %s", d.Pack, d.Problem)
	}
	return d.Problem
}

// Report is what a check of the whole store found.
type Report struct {
	Cases      int       `json:"cases"`
	Entries    int       `json:"entries"`
	Unsealed   int       `json:"unsealed"` // cases that have changed since their last seal
	Seals      int       `json:"seals"`
	Erased     int       `json:"profiles_erased"`
	Deleted    int       `json:"cases_deleted"`
	LastSeal   string    `json:"last_seal,omitempty"`
	LastSealAt time.Time `json:"last_seal_at,omitzero"`
	Damage     []Damage  `json:"damage"`
}

const verifyPage = 1000

// Verify checks the store as it is at one moment. noted, unless empty, is the hash of a seal that must be in it.
func (r *Reader) Verify(ctx context.Context, noted string) (Report, error) {
	report := Report{Damage: []Damage{}}
	err := snapshot(ctx, r.db, func(db querier) error {
		if stored, err := storedFormat(ctx, db); err != nil {
			return err
		} else if stored < format {
			return errors.New(`the store is in an older format, which has no seals; start "callagent serve" on it once to bring it up to date`)
		}
		if !onPostgres(r.db) {
			faults, err := collect(ctx, db, statement{sql: `SELECT * FROM pragma_integrity_check WHERE integrity_check <> 'ok'`}, scanText)
			if err != nil {
				return err
			}
			for _, fault := range faults {
				report.Damage = append(report.Damage, Damage{Problem: "SQLite: " + fault})
			}
		}
		if err := report.checkCases(ctx, db); err != nil {
			return err
		}
		if err := report.checkRemoved(ctx, db); err != nil {
			return err
		}
		if err := report.checkPacks(ctx, db); err != nil {
			return err
		}
		return report.checkSeals(ctx, db, noted)
	})
	return report, err
}

func (r *Report) checkCases(ctx context.Context, db querier) error {
	for after := ""; ; {
		ids, err := collect(ctx, db, statement{`SELECT id FROM cases WHERE id > $1 ORDER BY id LIMIT $2`, []any{after, verifyPage}}, scanText)
		if err != nil || len(ids) == 0 {
			return err
		}
		for _, after = range ids {
			stored, err := readRecord(ctx, db, after)
			if err != nil {
				return fmt.Errorf("case %s: %w", after, err)
			}
			r.Cases, r.Entries, r.Damage = r.Cases+1, r.Entries+len(stored.lines), append(r.Damage, stored.damage()...)
			if !stored.sealed {
				r.Unsealed++
			}
		}
	}
}

func (r *Report) checkRemoved(ctx context.Context, db querier) error {
	ids, err := collect(ctx, db, statement{`
		SELECT case_id FROM seals AS s WHERE NOT EXISTS (SELECT 1 FROM cases WHERE id = s.case_id)
		   AND NOT EXISTS (SELECT 1 FROM seals WHERE case_id = s.case_id AND why = $1)
		UNION SELECT case_id FROM journal WHERE NOT EXISTS (SELECT 1 FROM cases WHERE id = case_id) ORDER BY 1`, []any{whyDeleted}}, scanText)
	for _, id := range ids {
		r.Damage = append(r.Damage, Damage{Case: id, Problem: "it has been removed, and not by retention"})
	}
	return err
}

func (r *Report) checkPacks(ctx context.Context, db querier) error {
	ids, err := collect(ctx, db, statement{sql: `SELECT DISTINCT pack_id FROM cases ORDER BY 1`}, scanText)
	for _, id := range ids {
		if pack, err := readPack(ctx, db, id); err != nil {
			r.Damage = append(r.Damage, Damage{Pack: id, Problem: "it cannot be read: " + err.Error()})
		} else if pack.ID() != id {
			r.Damage = append(r.Damage, Damage{Pack: id, Problem: "its text does not match its id"})
		}
	}
	return err
}

func (r *Report) checkSeals(ctx context.Context, db querier, noted string) error {
	var last seal
	for {
		page, err := collect(ctx, db, statement{`SELECT ` + sealColumns + ` FROM seals WHERE seq > $1 ORDER BY seq LIMIT $2`, []any{last.seq, verifyPage}}, scanSeal)
		if err != nil {
			return err
		} else if len(page) == 0 {
			break
		}
		for _, s := range page {
			if s.seq != last.seq+1 {
				r.Damage = append(r.Damage, Damage{Seal: last.seq + 1, Problem: fmt.Sprint("it is missing; the chain goes on at seal ", s.seq)})
			} else if s.hash != s.hashAfter(last.hash) {
				r.Damage = append(r.Damage, Damage{Seal: s.seq, Problem: "it does not match its hash"})
			}
			if last = s; s.hash == noted {
				noted = ""
			}
			r.count(s)
		}
	}
	if noted != "" {
		r.Damage = append(r.Damage, Damage{Problem: "the store does not descend from seal " + noted + ": it was rewritten or rolled back, or is another store"})
	}
	return nil
}

func (r *Report) count(s seal) {
	r.Seals, r.LastSeal, r.LastSealAt = r.Seals+1, s.hash, time.UnixMilli(s.atMS).UTC()
	switch s.why {
	case whyErased:
		r.Erased++
	case whyDeleted:
		r.Deleted++
	}
}
