package store

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"

	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
)

//go:embed migrations
var migrations embed.FS

// format is the number of the last migration, on both engines.
const format = 6

func errNewer(stored int64) error {
	return fmt.Errorf("it was written by a newer callagent (format %d; this one reads up to %d)", stored, format)
}

// storedFormat writes nothing, unlike goose.
func storedFormat(ctx context.Context, db querier) (stored int64, err error) {
	const undefinedTable = "42P01"
	if err = db.QueryRowContext(ctx, `SELECT max(version_id) FROM goose_db_version`).Scan(&stored); errorCode(err) == undefinedTable {
		err = errors.New("no callagent has used it yet")
	}
	return stored, err
}

func onPostgres(db *sql.DB) bool {
	_, is := db.Driver().(*stdlib.Driver)
	return is
}

func migrationTurns() (lock.SessionLocker, error) {
	return lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, 300)) // nodes may start together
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
	dialect, folder, options := goose.DialectSQLite3, "migrations/sqlite", []goose.ProviderOption{}
	if onPostgres(db) {
		turns, err := migrationTurns()
		if err != nil {
			return nil, false, err
		}
		dialect, folder, options = goose.DialectPostgres, "migrations/postgres", append(options, goose.WithSessionLocker(turns))
	}
	files, err := fs.Sub(migrations, folder)
	if err != nil {
		return nil, false, err
	}
	provider, err := goose.NewProvider(dialect, db, files, options...)
	if err != nil {
		return nil, false, err
	}
	stored, newest, err := provider.GetVersions(ctx)
	if err != nil {
		return nil, false, err
	}
	if stored > newest {
		return nil, false, errNewer(stored)
	}
	return provider, stored < newest, nil
}
