package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

var (
	errDropped  = errors.New("a write was taken out of the batch")
	errOneByOne = errors.New("the batch must be run a statement at a time")
)

// transaction runs a batch of writes.
type transaction struct {
	*sql.Tx
	node     string
	prepared map[string]*sql.Stmt // nil for PostgreSQL, whose driver keeps its own
}

func (w *writer) commit(batch []*Write) error {
	ctx, began := context.Background(), time.Now()
	t := transaction{}
	if w.member != nil {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, commitTime)
		defer cancel()
		if node, err := w.commitAtOnce(ctx, batch); err == nil {
			w.committed(batch, node, began)
			return nil
		} else if !errors.Is(err, errOneByOne) {
			return err
		}
	} else if err := w.prepare(ctx, batch); err != nil {
		return err
	}
	t.prepared = w.prepared
	var err error
	if t.Tx, err = w.db.BeginTx(ctx, nil); err != nil {
		return err
	}
	defer t.Rollback()       //nolint:errcheck // it has nothing to undo after a commit
	t.node = w.member.node() // only now, since connecting may have changed it
	for _, write := range batch {
		if err := t.run(ctx, write); isBadData(err) {
			w.log.Error("the database refused a write for what is in it, so it is lost", "code", errorCode(err))
			w.lost.Add(1)
			write.statements = nil
			return errDropped
		} else if err != nil {
			return err
		}
	}
	if err := t.Commit(); err != nil || w.member == nil {
		return err
	}
	w.committed(batch, t.node, began)
	return nil
}

// prepare has SQLite parse each statement once, which takes longer than running it. There are few, since values are never in them.
func (w *writer) prepare(ctx context.Context, batch []*Write) error {
	if w.prepared == nil {
		w.prepared = map[string]*sql.Stmt{}
	}
	for _, write := range batch {
		for _, s := range write.statements {
			if w.prepared[s.sql] != nil {
				continue
			}
			prepared, err := w.db.PrepareContext(ctx, s.sql)
			if err != nil {
				return err
			}
			w.prepared[s.sql] = prepared
		}
	}
	return nil
}

func (w *writer) committed(batch []*Write, node string, began time.Time) {
	for _, write := range batch {
		if write.hold != nil {
			write.hold.node.CompareAndSwap(nil, &node)
		}
	}
	w.member.confirm(began)
}

// commitAtOnce takes two round trips to PostgreSQL, however large the batch. One for each statement would cap the
// rate of calls. If a write is not taken as it stands, nothing is, and the error is errOneByOne.
func (w *writer) commitAtOnce(ctx context.Context, batch []*Write) (node string, err error) {
	conn, err := w.db.Conn(ctx)
	if err != nil {
		return "", err
	}
	defer conn.Close()
	node = w.member.node() // only now, since connecting may have changed it
	var pipeline pgx.Batch
	pipeline.Queue("BEGIN")
	for _, write := range batch {
		if write.hold != nil && write.hold.lostTo(node) {
			continue
		}
		for i, s := range write.statements {
			pipeline.Queue(s.sql, s.argsOn(node)...).Exec(func(result pgconn.CommandTag) error {
				if i == 0 && write.hold != nil && result.RowsAffected() == 0 {
					return ErrElsewhere
				}
				return nil
			})
		}
	}
	return node, conn.Raw(func(driver any) error {
		session := driver.(*stdlib.Conn).Conn()
		if err := session.SendBatch(ctx, &pipeline).Close(); err != nil {
			if _, dead := session.Exec(ctx, "ROLLBACK"); dead != nil {
				return err
			}
			return errOneByOne
		}
		_, err := session.Exec(ctx, "COMMIT")
		return err
	})
}

func (s statement) argsOn(node string) []any {
	i := slices.Index(s.args, any(thisNode{}))
	if i < 0 {
		return s.args
	}
	args := slices.Clone(s.args)
	args[i] = node
	return args
}

func (t *transaction) run(ctx context.Context, write *Write) error {
	if write.hold != nil && write.hold.lostTo(t.node) {
		return nil
	}
	for i, s := range write.statements {
		result, err := t.exec(ctx, s)
		if err != nil {
			return err
		}
		if changed, _ := result.RowsAffected(); i == 0 && write.hold != nil && changed == 0 { // both drivers count rows
			write.hold.refused.Store(true)
			return nil
		}
	}
	return nil
}

func (t *transaction) exec(ctx context.Context, s statement) (sql.Result, error) {
	args := s.argsOn(t.node)
	if t.prepared == nil {
		return t.ExecContext(ctx, s.sql, args...)
	}
	return t.StmtContext(ctx, t.prepared[s.sql]).ExecContext(ctx, args...)
}
