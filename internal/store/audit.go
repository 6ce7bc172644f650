package store

import (
	"context"
	"database/sql"
	"fmt"
	"time"

	"github.com/google/uuid"
)

const (
	defaultAuditLimit = 100
	maxAuditLimit     = 10_000
)

// AuditRecord says who read something, signed in or changed an account.
type AuditRecord struct {
	ID     string    `json:"id"` // sorts by time; the store gives it
	At     time.Time `json:"at"`
	Who    string    `json:"who"`
	What   string    `json:"what"`
	CaseID string    `json:"case_id"`
	Detail string    `json:"detail"`
}

// AuditQuery chooses audit records. Empty fields choose all.
type AuditQuery struct {
	CaseID, Who string
	Before      string // a record's id: the cursor
	Limit       int    // 100 if not set; 10,000 at most
}

func (a AuditRecord) insert() statement {
	return statement{
		`INSERT INTO audit (id, at_ms, who, what, case_id, detail) VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING`,
		[]any{uuid.Must(uuid.NewV7()).String(), a.At.UnixMilli(), a.Who, a.What, a.CaseID, a.Detail},
	}
}

// Audit queues records for the audit trail, to be written together.
func (s *Store) Audit(records ...AuditRecord) *Write {
	statements := make([]statement, len(records))
	for i, record := range records {
		statements[i] = record.insert()
	}
	return s.enqueue(statements...)
}

// AuditTrail returns the chosen records, newest first.
func (r *Reader) AuditTrail(ctx context.Context, q AuditQuery) ([]AuditRecord, error) {
	s := statement{sql: `SELECT id, at_ms, who, what, case_id, detail FROM audit WHERE TRUE`}
	for _, filter := range []struct{ test, value string }{{"case_id =", q.CaseID}, {"who =", q.Who}, {"id <", q.Before}} {
		if filter.value != "" {
			s.args = append(s.args, filter.value)
			s.sql += fmt.Sprintf(" AND %s $%d", filter.test, len(s.args))
		}
	}
	if q.Limit <= 0 {
		q.Limit = defaultAuditLimit
	}
	s.sql += fmt.Sprintf(" ORDER BY id DESC LIMIT %d", min(q.Limit, maxAuditLimit))
	return collect(ctx, r.db, s, func(rows *sql.Rows, a *AuditRecord) error {
		var at int64
		err := rows.Scan(&a.ID, &at, &a.Who, &a.What, &a.CaseID, &a.Detail)
		a.At = time.UnixMilli(at).UTC()
		return err
	})
}
