package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"time"
)

var errDropped = errors.New("a write was taken out of the batch")

// transaction runs a batch of writes.
type transaction struct {
	*sql.Tx
	node     string
	prepared map[string]*sql.Stmt // nil for PostgreSQL, whose driver keeps its own
}

func (w *writer) commit(batch []*Write) error {
	ctx, began := context.Background(), time.Now()
	t := transaction{prepared: map[string]*sql.Stmt{}}
	if w.member != nil {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, commitTime)
		defer cancel()
		t.prepared = nil
	}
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
	for _, write := range batch {
		if write.hold != nil {
			write.hold.node.CompareAndSwap(nil, &t.node)
		}
	}
	w.member.confirm(began)
	return nil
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

func (t *transaction) exec(ctx context.Context, s statement) (_ sql.Result, err error) {
	args := s.args
	if i := slices.Index(args, any(thisNode{})); i >= 0 {
		args = slices.Clone(args)
		args[i] = t.node
	}
	if t.prepared == nil {
		return t.ExecContext(ctx, s.sql, args...)
	}
	if t.prepared[s.sql] == nil {
		if t.prepared[s.sql], err = t.PrepareContext(ctx, s.sql); err != nil {
			return nil, err
		}
	}
	return t.prepared[s.sql].ExecContext(ctx, args...)
}
