package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/callagent/callagent/internal/cad"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/policy"
)

// Reader reads a store, also while an agent is writing to it. It is safe for concurrent use.
type Reader struct {
	db       *sql.DB
	packs    sync.Map      // by id
	prepared sync.Map      // by text
	scans    chan struct{} // a place for each search or count that is running
}

// OpenReader opens a folder or a postgres:// URL, to read it only.
func OpenReader(dir string) (*Reader, error) {
	if IsPostgres(dir) {
		db, err := connectPostgres(context.Background(), dir)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", Describe(dir), err)
		}
		return checkedReader(db, dir)
	}
	path, err := databasePath(dir)
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(path); err != nil {
		return nil, fmt.Errorf("%s holds no cases: %w", dir, err)
	}
	db, err := connect(path, "query_only(1)")
	if err != nil {
		return nil, err
	}
	return checkedReader(db, dir)
}

// checkedReader refuses a newer format, which it could misread.
func checkedReader(db *sql.DB, data string) (*Reader, error) {
	stored, err := storedFormat(context.Background(), db)
	if err == nil && stored > format {
		err = errNewer(stored)
	}
	if err != nil {
		db.Close()
		return nil, fmt.Errorf("%s: %w", Describe(data), err)
	}
	return newReader(db), nil
}

func newReader(db *sql.DB) *Reader {
	db.SetMaxOpenConns(4)
	db.SetMaxIdleConns(4)
	return &Reader{db: db, scans: make(chan struct{}, 2)}
}

// Close ends the reader's connections.
func (r *Reader) Close() { r.db.Close() }

// Query chooses cases. Empty fields choose all.
type Query struct {
	Number   string
	State    string
	Since    time.Time
	Before   string // a case id: the cursor
	Limit    int
	Orphaned bool // no living node has them; only in a shared store
}

func (q Query) statement(columns string) statement {
	s := statement{sql: "SELECT " + columns + " FROM cases WHERE TRUE"}
	and := func(wanted bool, test string, value any) {
		if wanted {
			s.args = append(s.args, value)
			s.sql += fmt.Sprintf(" AND %s $%d", test, len(s.args))
		}
	}
	and(q.Number != "", "number =", q.Number)
	and(!q.Since.IsZero(), "started_ms >=", q.Since.UnixMilli())
	if !q.Since.IsZero() && q.Number == "" { // only that table has an index by time
		s.sql += fmt.Sprintf(" AND id IN (SELECT id FROM case_facts WHERE started_ms >= $%d)", len(s.args))
	}
	and(q.Before != "", "id <", q.Before)
	if q.Orphaned {
		s.sql += " AND node NOT IN (SELECT id FROM nodes)"
	}
	if q.State == casefile.Open {
		s.sql += " AND state = 'open'" // spelt out, or the partial index is not used
	} else {
		and(q.State != "", "state =", q.State)
	}
	if s.sql += " ORDER BY id DESC"; q.Limit > 0 {
		s.sql += fmt.Sprintf(" LIMIT %d", q.Limit)
	}
	return s
}

// Cases returns the summaries of the chosen cases, newest first.
func (r *Reader) Cases(ctx context.Context, q Query) ([]casefile.Summary, error) {
	return collect(ctx, r.db, q.statement("summary"), scanJSON[casefile.Summary])
}

// IDs returns the ids of the chosen cases, newest first.
func (r *Reader) IDs(ctx context.Context, q Query) ([]string, error) {
	return collect(ctx, preparing{r}, q.statement("id"), scanText)
}

// preparing parses a query once. It is for those that every call makes, which have few forms.
type preparing struct{ *Reader }

func (p preparing) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	if onPostgres(p.db) { // whose driver keeps its own
		return p.db.QueryContext(ctx, query, args...)
	}
	kept, found := p.prepared.Load(query)
	if !found {
		prepared, err := p.db.PrepareContext(ctx, query)
		if err != nil {
			return nil, err
		}
		if kept, found = p.prepared.LoadOrStore(query, prepared); found {
			prepared.Close()
		}
	}
	return kept.(*sql.Stmt).QueryContext(ctx, args...)
}

// Journal returns a case's entries in order, and the pack that it began with.
func (r *Reader) Journal(ctx context.Context, id string) (*policy.Pack, []casefile.Entry, error) {
	packIDs, err := collect(ctx, r.db, statement{`SELECT pack_id FROM cases WHERE id = $1`, []any{id}}, scanText)
	if err != nil {
		return nil, nil, err
	}
	if len(packIDs) == 0 {
		return nil, nil, ErrNotFound
	}
	pack, err := r.pack(ctx, packIDs[0])
	if err != nil {
		return nil, nil, fmt.Errorf("the pack of case %s: %w", id, err)
	}
	entries, err := collect(ctx, r.db, statement{`SELECT entry FROM journal WHERE case_id = $1 ORDER BY seq`, []any{id}}, scanJSON[casefile.Entry])
	return pack, entries, err
}

func (r *Reader) pack(ctx context.Context, id string) (*policy.Pack, error) {
	if pack, known := r.packs.Load(id); known {
		return pack.(*policy.Pack), nil
	}
	pack, err := readPack(ctx, r.db, id)
	if err == nil {
		r.packs.Store(id, pack)
	}
	return pack, err
}

func readPack(ctx context.Context, db querier, id string) (*policy.Pack, error) {
	var text []byte
	var sources []policy.Source
	if err := db.QueryRowContext(ctx, `SELECT sources FROM packs WHERE id = $1`, id).Scan(&text); err != nil {
		return nil, err
	}
	if err := json.Unmarshal(text, &sources); err != nil {
		return nil, err
	}
	return policy.Compile(sources)
}

// Undelivered returns the versions of a case's incident that CAD has not taken, in order.
func (r *Reader) Undelivered(ctx context.Context, id string) ([]cad.Delivery, error) {
	query := statement{`SELECT case_id, version, body, queued_ms FROM deliveries WHERE case_id = $1 AND delivered_ms IS NULL ORDER BY version`, []any{id}}
	return collect(ctx, r.db, query, func(rows *sql.Rows, d *cad.Delivery) error {
		var queued int64
		err := rows.Scan(&d.CaseID, &d.Version, &d.Body, &queued)
		d.Queued = time.UnixMilli(queued)
		return err
	})
}

// Receipt says whether CAD has taken one version of an incident.
type Receipt struct {
	Version   int        `json:"version"`
	Queued    time.Time  `json:"queued"`
	Delivered *time.Time `json:"delivered"`
}

// Receipts returns the state of each of a case's deliveries to CAD.
func (r *Reader) Receipts(ctx context.Context, id string) ([]Receipt, error) {
	query := statement{`SELECT version, queued_ms, delivered_ms FROM deliveries WHERE case_id = $1 ORDER BY version`, []any{id}}
	return collect(ctx, r.db, query, func(rows *sql.Rows, receipt *Receipt) error {
		var queued int64
		var delivered sql.NullInt64
		err := rows.Scan(&receipt.Version, &queued, &delivered)
		if receipt.Queued = time.UnixMilli(queued); delivered.Valid {
			receipt.Delivered = new(time.UnixMilli(delivered.Int64))
		}
		return err
	})
}

// querier is a database or a transaction.
type querier interface {
	rowsQuerier
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

type rowsQuerier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

func collect[T any](ctx context.Context, db rowsQuerier, s statement, scan func(*sql.Rows, *T) error) ([]T, error) {
	rows, err := db.QueryContext(ctx, s.sql, storable(s.args)...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	items := []T{}
	for rows.Next() {
		var item T
		if err := scan(rows, &item); err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return items, rows.Err()
}

func scanText(rows *sql.Rows, text *string) error { return rows.Scan(text) }

func scanJSON[T any](rows *sql.Rows, item *T) error {
	var text []byte
	if err := rows.Scan(&text); err != nil {
		return err
	}
	return json.Unmarshal(text, item)
}
