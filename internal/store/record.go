package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
)

// record is one case as it is stored, with all that vouches for it.
type record struct {
	tip
	sealed bool
	lines  []line
	seals  []seal
}

type line struct {
	seq         int
	entry, hash string
}

// snapshot reads the store as it was at one moment.
func snapshot(ctx context.Context, db *sql.DB, read func(querier) error) error {
	var options *sql.TxOptions // any transaction of SQLite's does
	if onPostgres(db) {
		options = &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true}
	}
	tx, err := db.BeginTx(ctx, options)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // it wrote nothing
	return read(tx)
}

func readRecord(ctx context.Context, db querier, id string) (r record, err error) {
	r.caseID = id
	err = db.QueryRowContext(ctx, `SELECT pack_id, entries, head, sealed FROM cases WHERE id = $1`, id).Scan(&r.packID, &r.entries, &r.head, &r.sealed)
	if errors.Is(err, sql.ErrNoRows) {
		return r, ErrNotFound
	} else if err != nil {
		return r, err
	}
	r.lines, err = collect(ctx, db, statement{`SELECT seq, entry, hash FROM journal WHERE case_id = $1 ORDER BY seq`, []any{id}},
		func(rows *sql.Rows, l *line) error { return rows.Scan(&l.seq, &l.entry, &l.hash) })
	if err == nil {
		r.seals, err = collect(ctx, db, statement{`SELECT ` + sealColumns + ` FROM seals WHERE case_id = $1 ORDER BY seq`, []any{id}}, scanSeal)
	}
	return r, err
}

func (r *record) damage() (found []Damage) {
	report := func(entry int, format string, args ...any) {
		found = append(found, Damage{Case: r.caseID, Entry: entry, Problem: fmt.Sprintf(format, args...)})
	}
	var last line
	hashes := map[int]string{}
	for _, l := range r.lines {
		if l.seq != last.seq+1 {
			report(last.seq+1, "it is missing; the journal goes on at entry %d", l.seq)
		} else if l.hash != chain(last.hash, link(r.caseID, l.seq, []byte(l.entry))) {
			report(l.seq, "it does not match its hash")
		}
		last, hashes[l.seq] = l, l.hash
	}
	if last.seq < r.entries {
		report(last.seq+1, "it is missing; the case has %d entries", r.entries)
	} else if last.seq != r.entries || last.hash != r.head {
		report(last.seq, "it is not the case's head")
	}
	if r.sealed && (len(r.seals) == 0 || r.seals[len(r.seals)-1].entries < r.entries) {
		report(0, "its last seal is missing")
	}
	// Every seal since the last erasure must hold, or sealing again would make a rewritten case good.
	for _, s := range slices.Backward(r.seals) {
		switch {
		case s.why == whyDeleted:
			report(0, "it is there, though seal %d says that it was deleted", s.seq)
		case s.packID != r.packID:
			report(0, "its pack is not the one in seal %d", s.seq)
		case hashes[s.entries] != s.head:
			report(s.entries, "the journal up to here is not the one in seal %d", s.seq)
		case s.why == whySealed:
			continue
		}
		break
	}
	return found
}
