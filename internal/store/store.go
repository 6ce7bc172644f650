// Package store keeps the journal, the case summaries, the outbox to CAD, accounts and the audit trail: in an SQLite
// file for one agent, or in a PostgreSQL database that several share.
package store

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"

	"github.com/jackc/pgx/v5"
)

// ErrNotFound is returned for a case that is not in the store.
var ErrNotFound = errors.New("no such case")

// Store is an agent's use of its store. It is safe for concurrent use.
type Store struct {
	*Reader
	*writer
	path     string          // of an SQLite file
	lock     *os.File        // of an SQLite folder
	listener *pgx.ConnConfig // for PostgreSQL's notifications
}

// Open opens a folder, which it creates if need be, or a postgres:// URL, and brings the schema up to date.
func Open(ctx context.Context, data string, log *slog.Logger) (*Store, error) {
	s := &Store{}
	open := s.openSQLite
	if IsPostgres(data) {
		open = s.openPostgres
	} else if _, err := databasePath(data); err != nil {
		return nil, err
	}
	if err := open(ctx, data, log); err != nil {
		s.Close()
		return nil, fmt.Errorf("%s: %w", Describe(data), err)
	}
	return s, nil
}

func (s *Store) openSQLite(ctx context.Context, dir string, log *slog.Logger) error {
	path, err := databasePath(dir)
	if err != nil {
		return err
	}
	turn, err := awaitTurn(path)
	if err != nil {
		return err
	}
	defer turn.Close()
	if s.lock, err = claim(path); err != nil {
		return err
	}
	db, err := connectToWrite(path)
	if err != nil {
		return err
	}
	s.path, s.writer = path, startWriter(db, nil, log)
	if err := refuseBackup(ctx, db); err != nil {
		return err
	}
	if err := migrate(ctx, db); err != nil {
		return err
	}
	s.Reader, err = OpenReader(dir)
	return err
}

func (s *Store) openPostgres(ctx context.Context, url string, log *slog.Logger) error {
	db, err := connectPostgres(ctx, url)
	if err != nil {
		return err
	}
	s.Reader = newReader(db)
	if err := migrate(ctx, db); err != nil {
		return err
	}
	if s.listener, err = parseURL(url); err != nil {
		return err
	}
	if err := s.migrateJobs(ctx); err != nil {
		return err
	}
	m := newMember(log)
	session := m.connect(s.listener.Copy())
	if err := session.PingContext(ctx); err != nil {
		session.Close()
		return err
	}
	s.writer = startWriter(session, m, log)
	return nil
}

// Close writes what is queued, if it can, and leaves the folder or the cases to others.
func (s *Store) Close() {
	if s.Reader != nil {
		s.Reader.Close()
	}
	if s.writer != nil {
		if s.Shared() {
			s.leave()
		}
		s.stop()
	}
	if s.lock != nil {
		s.lock.Close()
	}
}
