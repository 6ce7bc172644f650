package store

import (
	"context"
	"database/sql"
	"errors"
	"io/fs"
	"net/url"
	"os"
	"time"
)

// Condition is what can be told of a store without writing to it.
type Condition struct {
	Format   int64     // 0 if no agent has used it yet
	File     string    // SQLite's, whether or not it exists
	ReadOnly string    // why PostgreSQL would refuse the agent's writes, or empty
	Now      time.Time // by PostgreSQL's clock
	Asked    time.Time // for that, by ours
	Answered time.Time
}

// Inspect fails where Open would, but takes no lock, migrates nothing and makes no file.
func Inspect(ctx context.Context, data string) (c Condition, err error) {
	if IsPostgres(data) {
		err = c.inspectPostgres(ctx, data)
	} else {
		err = c.inspectSQLite(ctx, data)
	}
	if err == nil && c.Format > format {
		err = errNewer(c.Format)
	}
	return c, err
}

func (c *Condition) inspectSQLite(ctx context.Context, dir string) (err error) {
	if c.File, err = databasePath(dir); err != nil {
		return err
	}
	if file, err := os.Stat(c.File); errors.Is(err, fs.ErrNotExist) || err == nil && file.Size() == 0 {
		return nil
	} else if err != nil {
		return err
	}
	// Even to read, SQLite would make the log's files. Where there is no log, the database is all there is to read.
	options := "mode=ro&_pragma=busy_timeout(2000)"
	if _, err := os.Stat(c.File + "-wal"); err != nil {
		options = "mode=ro&immutable=1"
	}
	db, err := sql.Open("sqlite", (&url.URL{Scheme: "file", Path: c.File, RawQuery: options}).String())
	if err != nil {
		return err
	}
	defer db.Close()
	if err := refuseBackup(ctx, db); err != nil {
		return err
	}
	c.Format, err = storedFormat(ctx, db)
	return err
}

func (c *Condition) inspectPostgres(ctx context.Context, data string) error {
	db, err := connectPostgres(ctx, data)
	if err != nil {
		return err
	}
	defer db.Close()
	var used, standby, mayCreate, mayWrite bool
	c.Asked = time.Now()
	err = db.QueryRowContext(ctx, `
		SELECT clock_timestamp(), to_regclass('goose_db_version') IS NOT NULL, current_setting('transaction_read_only')::bool,
		       coalesce(has_schema_privilege(current_schema(), 'CREATE'), FALSE),
		       coalesce(has_table_privilege(to_regclass('journal'), 'INSERT'), TRUE)`).Scan(&c.Now, &used, &standby, &mayCreate, &mayWrite)
	if c.Answered = time.Now(); err == nil && used {
		c.Format, err = storedFormat(ctx, db)
	}
	switch {
	case standby:
		c.ReadOnly = "it is a standby, or read-only for this user"
	case !mayWrite:
		c.ReadOnly = "this user may not write to the journal"
	case !mayCreate && c.Format < format:
		c.ReadOnly = "this user may not create the tables"
	}
	return err
}
