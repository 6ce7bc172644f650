package check

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/callagent/callagent/internal/store"
)

// The free bytes below which a disk is as good as full, and soon will be. A GiB holds 37 hours of one leg's audio.
const (
	fullBelow = 100 << 20
	lowBelow  = 2 << 30
)

func (w world) checkStore(ctx context.Context, r *report) {
	name, shared := store.Describe(w.Data), store.IsPostgres(w.Data)
	c, err := store.Inspect(ctx, w.Data)
	switch {
	case c.File == "" && !shared: // it is some other URL, which may hold a password
		r.fail(err.Error(), "correct data")
	case err != nil && shared:
		r.fail(name+": "+err.Error(), "check the URL in data, and that PostgreSQL runs and lets this user in")
	case err != nil:
		r.fail(name+": "+err.Error(), "point data at a store that this version and this user can read, or at a new folder")
	case c.ReadOnly != "":
		r.fail(name+": "+c.ReadOnly, "use the primary, as the database's owner")
	case c.Format == 0:
		r.ok("%s is new; serve will set it up", name)
	case c.Format < store.Format:
		r.warn(fmt.Sprintf("%s is in format %d, which serve will bring up to %d for good", name, c.Format, store.Format), `run "callagent backup" first`)
	default:
		r.ok("%s is in format %d", name, c.Format)
	}
	if shared {
		r.as("files").judgeFolder(w.Files)
	} else if c.File != "" {
		r.judgeFolder(w.Data, c.File, c.File+".lock")
	}
	if !c.Now.IsZero() {
		r.judgeSkew("PostgreSQL", c.Now, 0, c.Asked, c.Answered)
	}
}

// judgeFolder asks the kernel whether the folder, or the one that it would be made in, and the files could be written.
func (r *report) judgeFolder(folder string, files ...string) {
	const mayWrite, mayEnter = 2, 1 // access(2)
	info, err := os.Stat(folder)
	for errors.Is(err, fs.ErrNotExist) && filepath.Dir(folder) != folder {
		folder = filepath.Dir(folder)
		info, err = os.Stat(folder)
	}
	if err == nil && !info.IsDir() {
		err = syscall.ENOTDIR
	}
	if err == nil {
		err = syscall.Access(folder, mayWrite|mayEnter)
	}
	for _, file := range files {
		if denied := syscall.Access(file, mayWrite); err == nil && denied != nil && !errors.Is(denied, fs.ErrNotExist) {
			folder, err = file, denied
		}
	}
	var disk syscall.Statfs_t
	if err == nil {
		err = syscall.Statfs(folder, &disk)
	}
	if err != nil {
		r.fail(fmt.Sprintf("%s cannot be written: %v", folder, err), "run check as the agent's user, and make that user the owner of the folder")
		return
	}
	r.judgeSpace(folder, uint64(disk.Bavail)*uint64(disk.Bsize)) //nolint:unconvert // their types differ from system to system
}

func (r *report) judgeSpace(folder string, free uint64) {
	const mend = "make room, or set retention"
	switch detail := fmt.Sprintf("%s can be written, and has %.2f GiB free", folder, float64(free)/(1<<30)); {
	case free < fullBelow:
		r.fail(detail, mend)
	case free < lowBelow:
		r.warn(detail, mend)
	default:
		r.ok("%s", detail)
	}
}
