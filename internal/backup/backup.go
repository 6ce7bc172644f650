// Package backup copies an agent's store and files into a folder, and back.
package backup

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/callagent/callagent/internal/store"
)

// ErrDamaged is returned for a backup that fails its check. The report says how.
var ErrDamaged = errors.New("the backup is damaged")

// Place is where an agent keeps things.
type Place struct {
	Data  string // a folder, or a postgres:// URL
	Files string
}

// Result tells of a backup that was made or restored.
type Result struct {
	store.Report
	Recordings int      `json:"recordings"`
	Unfinished []string `json:"unfinished,omitempty"` // the cases that a restore handed to a supervisor
}

// Make writes a backup as the new folder dest. That of a damaged store is kept, since it is better than none.
func Make(ctx context.Context, from Place, dest string) (r Result, err error) {
	dest = filepath.Clean(dest)
	if err := refuseExisting(dest); err != nil {
		return r, err
	}
	draft, err := os.MkdirTemp(filepath.Dir(dest), "."+filepath.Base(dest)+".partial-")
	if err != nil {
		return r, err
	}
	defer os.RemoveAll(draft)
	if r.Report, err = copyStore(ctx, from.Data, draft); err != nil {
		return r, err
	}
	// After the store, so that every recording that it names has begun.
	if r.Recordings, err = copyFiles(ctx, from.Files, draft); err != nil {
		return r, err
	}
	if err := os.Rename(draft, dest); err != nil { // it replaces neither a folder nor a file
		return r, err
	}
	return r, syncPath(filepath.Dir(dest))
}

// Restore makes a new store from the backup in source, on either engine.
func Restore(ctx context.Context, source string, to Place, who string, acceptDamage bool) (r Result, err error) {
	if !store.IsPostgres(to.Data) {
		if err := store.RefuseUsedFolder(to.Data); err != nil {
			return r, err
		}
	}
	if err := os.MkdirAll(to.Files, 0o700); err != nil {
		return r, err
	}
	draft, err := os.MkdirTemp(to.Files, ".restoring-")
	if err != nil {
		return r, err
	}
	defer os.RemoveAll(draft)
	if r.Report, err = copyStore(ctx, source, draft); err != nil {
		return r, err
	}
	if len(r.Damage) > 0 && !acceptDamage {
		return r, ErrDamaged
	}
	if r.Unfinished, err = store.Revive(ctx, draft, who); err != nil {
		return r, err
	}
	// The store comes last, so that a restore that was cut short can be run again.
	if r.Recordings, err = copyFiles(ctx, source, to.Files); err != nil {
		return r, err
	}
	if err := store.Install(ctx, draft, to.Data); err != nil {
		return r, fmt.Errorf("%s: %w", store.Describe(to.Data), err)
	}
	return r, syncPath(to.Files)
}

func refuseExisting(path string) error {
	_, err := os.Lstat(path)
	if err == nil {
		return fmt.Errorf("%s exists, and a backup overwrites nothing", path)
	} else if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// copyStore checks the copy, not the original.
func copyStore(ctx context.Context, data, dir string) (store.Report, error) {
	if err := store.Copy(ctx, data, dir); err != nil {
		return store.Report{}, err
	}
	copied, err := store.OpenReader(dir)
	if err != nil {
		return store.Report{}, err
	}
	defer copied.Close()
	return copied.Verify(ctx, "")
}
