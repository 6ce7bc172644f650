package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"syscall"
	"time"
)

var (
	// ErrAccountExists is returned for a name that is taken.
	ErrAccountExists = errors.New("there is already an account of that name")
	// ErrNoAccount is returned for a name that is not in the store.
	ErrNoAccount = errors.New("there is no account of that name")
)

// Account is someone who signs in with a password.
type Account struct {
	Name         string    `json:"name"`
	FullName     string    `json:"full_name"`
	Role         string    `json:"role"`
	PasswordHash string    `json:"-"`
	Created      time.Time `json:"created"`
}

// Accounts returns every local account, by name.
func (r *Reader) Accounts(ctx context.Context) ([]Account, error) { return listAccounts(ctx, r.db) }

func listAccounts(ctx context.Context, db *sql.DB) ([]Account, error) {
	query := statement{sql: `SELECT name, full_name, role, password_hash, created_ms FROM accounts ORDER BY name`}
	return collect(ctx, db, query, func(rows *sql.Rows, a *Account) error {
		var created int64
		err := rows.Scan(&a.Name, &a.FullName, &a.Role, &a.PasswordHash, &created)
		a.Created = time.UnixMilli(created).UTC()
		return err
	})
}

// AccountEditor changes accounts, whether or not an agent is running. Each change is written together
// with its audit record before the method returns.
type AccountEditor struct {
	db  *sql.DB
	who string
}

// EditAccounts opens the store in dir on behalf of who. Unless told to create it, it returns
// fs.ErrNotExist where there is none.
func EditAccounts(ctx context.Context, dir, who string, create bool) (*AccountEditor, error) {
	if IsPostgres(dir) {
		db, err := connectPostgres(ctx, dir)
		if err == nil {
			if err = migrate(ctx, db); err == nil {
				return &AccountEditor{db: db, who: who}, nil
			}
			db.Close()
		}
		return nil, fmt.Errorf("%s: %w", Describe(dir), err)
	}
	path, err := databasePath(dir)
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(path); err != nil && !create {
		return nil, fmt.Errorf("data folder %s holds no accounts: %w", dir, err)
	}
	db, err := connectBesideAgent(ctx, path)
	if err != nil {
		return nil, fmt.Errorf("data folder %s: %w", dir, err)
	}
	return &AccountEditor{db: db, who: who}, nil
}

// connectBesideAgent brings the schema up to date, unless that would change it under a running agent.
func connectBesideAgent(ctx context.Context, path string) (*sql.DB, error) {
	turn, err := awaitTurn(path)
	if err != nil {
		return nil, err
	}
	defer turn.Close()
	lock, err := claim(path)
	agentRuns := errors.Is(err, syscall.EWOULDBLOCK)
	if err == nil {
		defer lock.Close()
	} else if !agentRuns {
		return nil, err
	}
	db, err := connectToWrite(path)
	if err != nil {
		return nil, err
	}
	provider, older, err := checkSchema(ctx, db)
	if older && agentRuns {
		err = errors.New("an older callagent is using it; restart that as this version first")
	} else if older {
		_, err = provider.Up(ctx)
	}
	if err != nil {
		db.Close()
		return nil, err
	}
	return db, nil
}

// Close ends the editor's connection.
func (e *AccountEditor) Close() { e.db.Close() }

// List returns every account, by name.
func (e *AccountEditor) List(ctx context.Context) ([]Account, error) { return listAccounts(ctx, e.db) }

// Add makes an account.
func (e *AccountEditor) Add(ctx context.Context, a Account) error {
	return e.change(ctx, "account_added", a.Name+" as "+a.Role, ErrAccountExists, statement{
		`INSERT INTO accounts (name, full_name, role, password_hash, created_ms) VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING`,
		[]any{a.Name, a.FullName, a.Role, a.PasswordHash, time.Now().UnixMilli()},
	})
}

// SetPassword replaces an account's password.
func (e *AccountEditor) SetPassword(ctx context.Context, name, hash string) error {
	return e.change(ctx, "password_changed", name, ErrNoAccount, statement{`UPDATE accounts SET password_hash = $1 WHERE name = $2`, []any{hash, name}})
}

// SetRole replaces an account's role.
func (e *AccountEditor) SetRole(ctx context.Context, name, role string) error {
	return e.change(ctx, "role_changed", name+" to "+role, ErrNoAccount, statement{`UPDATE accounts SET role = $1 WHERE name = $2`, []any{role, name}})
}

// Remove deletes an account. What it did stays in the journal and the audit trail.
func (e *AccountEditor) Remove(ctx context.Context, name string) error {
	return e.change(ctx, "account_removed", name, ErrNoAccount, statement{`DELETE FROM accounts WHERE name = $1`, []any{name}})
}

func (e *AccountEditor) change(ctx context.Context, what, detail string, ifNoRow error, s statement) error {
	tx, err := e.db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // it has nothing to undo after a commit
	result, err := tx.ExecContext(ctx, s.sql, s.args...)
	if err != nil {
		return err
	}
	if changed, err := result.RowsAffected(); err != nil {
		return err
	} else if changed == 0 {
		return ifNoRow
	}
	record := AuditRecord{At: time.Now(), Who: e.who, What: what, Detail: detail}.insert()
	if _, err := tx.ExecContext(ctx, record.sql, record.args...); err != nil {
		return err
	}
	return tx.Commit()
}
