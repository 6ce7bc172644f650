package store

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"

	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
)

//go:embed migrations
var migrations embed.FS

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
	if _, shared := db.Driver().(*stdlib.Driver); shared {
		turns, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, 300)) // nodes may start together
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
		return nil, false, fmt.Errorf("it was written by a newer callagent (format %d; this one reads up to %d)", stored, newest)
	}
	return provider, stored < newest, nil
}
