package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

const connectTime = 2 * time.Second

// IsPostgres reports whether data names a PostgreSQL database, and not a folder.
func IsPostgres(data string) bool {
	scheme, _, isURL := strings.Cut(strings.ToLower(data), "://")
	return isURL && (scheme == "postgres" || scheme == "postgresql")
}

// Describe names a store for people, without its password.
func Describe(data string) string {
	if !IsPostgres(data) {
		return "data folder " + data
	}
	config, err := parseURL(data)
	if err != nil {
		return "the database"
	}
	return fmt.Sprintf("database %s at %s", config.Database, net.JoinHostPort(config.Host, strconv.Itoa(int(config.Port))))
}

func parseURL(data string) (*pgx.ConnConfig, error) {
	scheme, rest, _ := strings.Cut(data, "://")
	config, err := pgx.ParseConfig(strings.ToLower(scheme) + "://" + rest)
	if err != nil {
		// The cause may quote a password that it could not find the end of.
		return nil, errors.New("expected postgres://USER@HOST:PORT/DATABASE?OPTIONS, with special characters escaped and any files that it names readable")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTime
	}
	config.RuntimeParams["application_name"] = "callagent"
	return config, nil
}

func connectPostgres(ctx context.Context, data string) (*sql.DB, error) {
	config, err := parseURL(data)
	if err != nil {
		return nil, err
	}
	db := stdlib.OpenDB(*config)
	var version int
	var encoding string
	err = db.QueryRowContext(ctx, `SELECT current_setting('server_version_num')::int, current_setting('server_encoding')`).Scan(&version, &encoding)
	if err == nil && (version < 140000 || encoding != "UTF8" && encoding != "SQL_ASCII") {
		err = fmt.Errorf("it is PostgreSQL %d in %s; 14 or later in UTF8 is needed", version/10000, encoding)
	}
	if err != nil {
		db.Close()
		return nil, err
	}
	return db, nil
}

// storable makes arguments of text fit for PostgreSQL, which takes no NUL and nothing but UTF-8.
func storable(args []any) []any {
	for i, arg := range args {
		if text, isText := arg.(string); isText {
			args[i] = strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", ""), "\uFFFD")
		}
	}
	return args
}

// isBadData reports whether PostgreSQL refused a statement for what is in it, which no retry will change.
func isBadData(err error) bool {
	const dataException, limitExceeded = "22", "54"
	return strings.HasPrefix(errorCode(err), dataException) || strings.HasPrefix(errorCode(err), limitExceeded)
}

// errorCode is the SQLSTATE of PostgreSQL's refusal, or empty. The message beside it may quote a caller's data.
func errorCode(err error) string {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		return refusal.Code
	}
	return ""
}

// Secret returns the value that all nodes share under a name. The first to ask has its proposal kept.
func (s *Store) Secret(ctx context.Context, name, proposal string) (value string, err error) {
	const upsert = `INSERT INTO secrets (name, value) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET name = $1 RETURNING value`
	err = s.Reader.db.QueryRowContext(ctx, upsert, name, proposal).Scan(&value)
	return value, err
}
