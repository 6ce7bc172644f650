package store

import (
	"context"
	"database/sql"
	"time"
)

// Session is one sign-in.
type Session struct {
	CookieHash           string
	PersonID, Name, Role string // as they were at sign-in
	Account              string // the local account, if it was one
	Credential           string // changes with that account's password
	Started, Expires     time.Time
}

// Sessions returns those that end after a given time.
func (r *Reader) Sessions(ctx context.Context, after time.Time) ([]Session, error) {
	query := statement{
		`SELECT cookie_hash, person_id, name, role, account, credential, started_ms, expires_ms FROM sessions WHERE expires_ms > $1`,
		[]any{after.UnixMilli()},
	}
	return collect(ctx, r.db, query, func(rows *sql.Rows, s *Session) error {
		var started, expires int64
		err := rows.Scan(&s.CookieHash, &s.PersonID, &s.Name, &s.Role, &s.Account, &s.Credential, &started, &expires)
		s.Started, s.Expires = time.UnixMilli(started), time.UnixMilli(expires)
		return err
	})
}

// StartSession keeps a session, and clears away those that ended over a day before it.
// The margin is for a node that has yet to write of a later end.
func (s *Store) StartSession(n Session) *Write {
	return s.enqueue(
		statement{`DELETE FROM sessions WHERE expires_ms < $1`, []any{n.Started.Add(-24 * time.Hour).UnixMilli()}},
		statement{
			`INSERT INTO sessions (cookie_hash, person_id, name, role, account, credential, started_ms, expires_ms)
			 VALUES ($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT DO NOTHING`,
			[]any{n.CookieHash, n.PersonID, n.Name, n.Role, n.Account, n.Credential, n.Started.UnixMilli(), n.Expires.UnixMilli()},
		})
}

// ExtendSession moves a session's end later. It never brings back one that EndSession has ended.
func (s *Store) ExtendSession(cookieHash string, expires time.Time) *Write {
	return s.enqueue(statement{`UPDATE sessions SET expires_ms = $1 WHERE cookie_hash = $2 AND expires_ms < $1`, []any{expires.UnixMilli(), cookieHash}})
}

// EndSession forgets a session.
func (s *Store) EndSession(cookieHash string) *Write {
	return s.enqueue(statement{`DELETE FROM sessions WHERE cookie_hash = $1`, []any{cookieHash}})
}
