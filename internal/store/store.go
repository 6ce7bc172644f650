// Package store keeps the journal, the case summaries, the outbox to CAD, accounts and the audit trail in SQLite.
package store

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/pressly/goose/v3"
	_ "modernc.org/sqlite" // the driver
)

const fileName = "callagent.db"

//go:embed migrations/*.sql
var migrations embed.FS

// ErrNotFound is returned for a case that is not in the store.
var ErrNotFound = errors.New("no such case")

// Store is the one writer of a data folder. It is safe for concurrent use.
type Store struct {
	*Reader
	*writer
	lock *os.File
}

// Open opens the store in dir, which it creates if need be, and brings its schema up to date.
func Open(ctx context.Context, dir string, log *slog.Logger) (_ *Store, err error) {
	path, err := databasePath(dir)
	if err != nil {
		return nil, err
	}
	s := &Store{}
	defer func() {
		if err != nil {
			s.Close()
			err = fmt.Errorf("data folder %s: %w", dir, err)
		}
	}()
	turn, err := awaitTurn(path)
	if err != nil {
		return nil, err
	}
	defer turn.Close()
	if s.lock, err = claim(path); err != nil {
		return nil, err
	}
	db, err := connectToWrite(path)
	if err != nil {
		return nil, err
	}
	s.writer = startWriter(db, log)
	if err := migrate(ctx, db); err != nil {
		return nil, err
	}
	s.Reader, err = OpenReader(dir)
	return s, err
}

// Close writes what is queued, if it can, and releases the folder.
func (s *Store) Close() {
	if s.Reader != nil {
		s.Reader.Close()
	}
	if s.writer != nil {
		s.stop()
	}
	if s.lock != nil {
		s.lock.Close()
	}
}

func databasePath(dir string) (string, error) {
	if scheme, _, isURL := strings.Cut(dir, "://"); isURL {
		return "", fmt.Errorf("data: a %s database is not supported; give a folder, which will hold an SQLite file", scheme)
	}
	return filepath.Abs(filepath.Join(dir, fileName))
}

// awaitTurn makes the folder, and lets one process at a time set it up. So an agent that is starting
// waits for a command that holds the claim for a moment, and does not take it for another agent.
func awaitTurn(path string) (*os.File, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	folder, err := os.Open(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(folder.Fd()), syscall.LOCK_EX); err != nil {
		folder.Close()
		return nil, err
	}
	return folder, nil
}

// claim keeps a second agent out of the folder, where it would resume the first one's cases.
func claim(path string) (*os.File, error) {
	lock, err := os.OpenFile(path+".lock", os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		lock.Close()
		return nil, fmt.Errorf("another callagent is using it: %w", err)
	}
	// SQLite gives its side files the mode of this one.
	database, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		lock.Close()
		return nil, err
	}
	return lock, database.Close()
}

func connect(path string, pragmas ...string) (*sql.DB, error) {
	query := url.Values{"_pragma": append(pragmas, "busy_timeout(2000)")}
	return sql.Open("sqlite", (&url.URL{Scheme: "file", Path: path, RawQuery: query.Encode()}).String())
}

func connectToWrite(path string) (*sql.DB, error) {
	// FULL: a commit is on the disk before its effects leave the process (safety rule 5).
	db, err := connect(path, "journal_mode(WAL)", "synchronous(FULL)")
	if err == nil {
		db.SetMaxOpenConns(1)
	}
	return db, err
}

func migrate(ctx context.Context, db *sql.DB) error {
	provider, _, err := checkSchema(ctx, db)
	if err == nil {
		_, err = provider.Up(ctx)
	}
	return err
}

// checkSchema refuses a schema newer than ours, and reports whether it is older.
func checkSchema(ctx context.Context, db *sql.DB) (_ *goose.Provider, older bool, _ error) {
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return nil, false, err
	}
	provider, err := goose.NewProvider(goose.DialectSQLite3, db, files)
	if err != nil {
		return nil, false, err
	}
	stored, newest, err := provider.GetVersions(ctx)
	if err != nil {
		return nil, false, err
	}
	if stored > newest {
		return nil, false, fmt.Errorf("it was written by a newer callagent (format %d; this one reads up to %d)", stored, newest)
	}
	return provider, stored < newest, nil
}
