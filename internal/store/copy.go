package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"time"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/policy"
)

// This file copies a store. A backup is an SQLite file whichever engine it came from.

// copiedTables leaves out sessions and nodes, which belong to the agents that were running.
var copiedTables = []string{"packs", "cases", "journal", "deliveries", "case_facts", "seals", "accounts", "audit", "secrets"}

// backupMark is a backup's user_version.
const backupMark = 911

func refuseBackup(ctx context.Context, db querier) error {
	var mark int
	if err := db.QueryRowContext(ctx, `PRAGMA user_version`).Scan(&mark); err != nil || mark != backupMark {
		return err
	}
	return errors.New(`it is a backup, whose open cases would be called back as if they were new; use "callagent restore"`)
}

// Copy writes the store at data, as it is at one moment, into the empty folder dir. No agent will start on the copy.
func Copy(ctx context.Context, data, dir string) error {
	source, err := OpenReader(data)
	if err != nil {
		return err
	}
	defer source.Close()
	path, err := databasePath(dir)
	if err != nil {
		return err
	}
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		return err
	}
	if !IsPostgres(data) {
		source.db.SetMaxOpenConns(1) // the pragma is the connection's
		if _, err := source.db.ExecContext(ctx, `PRAGMA query_only = 0; VACUUM INTO $1`, path); err != nil {
			return err
		}
	}
	db, err := connect(path, "secure_delete(1)")
	if err != nil {
		return err
	}
	defer db.Close()
	if err := migrate(ctx, db); err != nil {
		return err
	}
	if IsPostgres(data) {
		if err := copyTables(ctx, source.db, db); err != nil {
			return err
		}
	}
	_, err = db.ExecContext(ctx, fmt.Sprint(`DELETE FROM sessions; UPDATE cases SET node = '' WHERE node <> ''; PRAGMA user_version = `, backupMark))
	return err
}

// copyTables fills an empty store, with everything or nothing.
func copyTables(ctx context.Context, from, to *sql.DB) error {
	tx, err := to.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // it has nothing to undo after a commit
	if onPostgres(to) {
		if err := claimEmpty(ctx, tx); err != nil {
			return err
		}
	}
	if err := snapshot(ctx, from, func(source querier) error {
		if stored, err := storedFormat(ctx, source); err != nil {
			return err
		} else if stored != format {
			return fmt.Errorf("it is in format %d, and this callagent copies format %d; use the version that the agents run", stored, format)
		}
		for _, table := range copiedTables {
			if err := copyTable(ctx, source, tx, table); err != nil {
				return fmt.Errorf("copying %s: %w", table, err)
			}
		}
		return nil
	}); err != nil {
		return err
	}
	return tx.Commit()
}

// claimEmpty keeps agents from joining until the transaction ends.
func claimEmpty(ctx context.Context, tx *sql.Tx) error {
	if _, err := tx.ExecContext(ctx, `LOCK TABLE nodes`); err != nil {
		return err
	}
	for _, table := range append([]string{"nodes"}, copiedTables...) {
		var used bool
		if err := tx.QueryRowContext(ctx, `SELECT EXISTS (SELECT FROM `+table+`)`).Scan(&used); err != nil {
			return err
		} else if used {
			return errors.New("it has been used; restore into an empty database")
		}
	}
	return nil
}

func copyTable(ctx context.Context, from querier, to *sql.Tx, table string) error {
	rows, err := from.QueryContext(ctx, `SELECT * FROM `+table)
	if err != nil {
		return err
	}
	defer rows.Close()
	columns, err := rows.ColumnTypes()
	if err != nil {
		return err
	}
	var names, places []string
	values, targets := make([]any, len(columns)), make([]any, len(columns))
	for i, column := range columns {
		names, places, targets[i] = append(names, column.Name()), append(places, fmt.Sprint("$", i+1)), &values[i]
	}
	insert, err := to.PrepareContext(ctx, fmt.Sprintf(`INSERT INTO %s (%s) VALUES (%s)`, table, strings.Join(names, ", "), strings.Join(places, ", ")))
	if err != nil {
		return err
	}
	defer insert.Close()
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		for i, value := range values {
			if number, is := value.(int64); is && columns[i].DatabaseTypeName() == "BOOLEAN" { // SQLite has none
				values[i] = number != 0
			}
		}
		if _, err := insert.ExecContext(ctx, storable(values)...); err != nil {
			return err
		}
	}
	return rows.Err()
}

// Revive makes the copy in dir fit for an agent. It hands each unfinished case to a supervisor, drops what
// those owed CAD, and returns their ids.
func Revive(ctx context.Context, dir, who string) ([]string, error) {
	path, err := databasePath(dir)
	if err != nil {
		return nil, err
	}
	db, err := connectToWrite(path)
	if err != nil {
		return nil, err
	}
	s := &Store{Reader: newReader(db), writer: &writer{db: db, log: slog.New(slog.DiscardHandler)}}
	defer db.Close()
	ids, err := s.Unfinished(ctx, true)
	if err != nil {
		return nil, err
	}
	for _, id := range ids {
		pack, entries, err := s.Journal(ctx, id)
		if err != nil {
			continue // no agent can resume it either
		}
		file := casefile.Restore(id, pack, entries)
		entry := file.Record(casefile.Entry{At: time.Now(), Event: policy.Event{Kind: policy.Restored}, SkipsVersions: true})
		var last int // not the count of entries, which a damaged case has fewer of
		if err := db.QueryRowContext(ctx, `SELECT entries FROM cases WHERE id = $1`, id).Scan(&last); err != nil {
			return nil, err
		}
		if _, err := s.Append(Change{Seq: last + 1, Entry: entry, Summary: file.Summary(), PackID: pack.ID()}); err != nil {
			return nil, err
		}
		if err := s.flush(); err != nil {
			return nil, err
		}
	}
	s.enqueue(statement{sql: `DELETE FROM deliveries WHERE delivered_ms IS NULL`}, statement{sql: `PRAGMA user_version = 0`})
	s.Audit(AuditRecord{At: time.Now(), Who: who, What: "restored", Detail: fmt.Sprint(len(ids), " unfinished cases")})
	return ids, s.flush()
}

// Install makes the store in the folder dir the one at data, where there must be none.
func Install(ctx context.Context, dir, data string) error {
	from, err := databasePath(dir)
	if err != nil {
		return err
	}
	if !IsPostgres(data) {
		to, err := databasePath(data)
		if err != nil {
			return err
		}
		return os.Link(from, to) // unlike a rename, it replaces nothing
	}
	source, err := OpenReader(dir)
	if err != nil {
		return err
	}
	defer source.Close()
	db, err := connectPostgres(ctx, data)
	if err != nil {
		return err
	}
	defer db.Close()
	if err := migrate(ctx, db); err != nil {
		return err
	}
	return copyTables(ctx, source.db, db)
}

// RefuseUsedFolder returns an error unless a store can be installed in dir.
func RefuseUsedFolder(dir string) error {
	path, err := databasePath(dir)
	if err != nil {
		return err
	}
	for _, name := range []string{path, path + "-wal"} { // SQLite would play a stray log into the new file
		if _, err := os.Lstat(name); err == nil {
			return fmt.Errorf("%s exists, and a restore overwrites nothing; move the folder aside", name)
		}
	}
	return nil
}
