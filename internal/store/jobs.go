package store

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"
	"github.com/riverqueue/river/rivermigrate"
)

// JobPool returns connections to a shared store for River. The caller closes it.
func (s *Store) JobPool(ctx context.Context) (*pgxpool.Pool, error) {
	config, err := pgxpool.ParseConfig("")
	if err != nil {
		return nil, err
	}
	config.ConnConfig, config.MaxConns = s.listener.Copy(), 2
	return pgxpool.NewWithConfig(ctx, config)
}

// migrateJobs brings River's tables up to date, taking turns as our own migrations do.
func (s *Store) migrateJobs(ctx context.Context) error {
	pool, err := s.JobPool(ctx)
	if err != nil {
		return err
	}
	defer pool.Close()
	migrator, err := rivermigrate.New(riverpgxv5.New(pool), &rivermigrate.Config{Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		return err
	}
	if current, err := migrator.Validate(ctx, nil); err == nil && current.OK {
		return nil
	}
	turns, err := migrationTurns()
	if err != nil {
		return err
	}
	conn, err := s.Reader.db.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := turns.SessionLock(ctx, conn); err != nil {
		return err
	}
	defer turns.SessionUnlock(ctx, conn) //nolint:errcheck // it fails only with the session, which frees the lock too
	if _, err := migrator.Migrate(ctx, rivermigrate.DirectionUp, nil); err != nil {
		return fmt.Errorf("making River's tables: %w", err)
	}
	return nil
}
