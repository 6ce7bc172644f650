package store

import (
	"database/sql"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	_ "modernc.org/sqlite" // the driver
)

const fileName = "callagent.db"

func databasePath(dir string) (string, error) {
	if scheme, _, isURL := strings.Cut(dir, "://"); isURL {
		return "", fmt.Errorf("data: a %s database is not supported; give a folder, which will hold an SQLite file, or a postgres:// URL", scheme)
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
	// secure_delete is always on, since each entry frees a summary that may later have to be gone.
	db, err := connect(path, "journal_mode(WAL)", "synchronous(FULL)", "secure_delete(1)")
	if err == nil {
		db.SetMaxOpenConns(1)
	}
	return db, err
}
