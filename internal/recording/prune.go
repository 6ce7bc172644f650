package recording

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// FolderName is that of the recordings within an agent's folder.
const FolderName = "recordings"

// Leg is one stored recording.
type Leg struct {
	CaseID string
	Number int
	Ended  time.Time
}

// Each visits the stored recordings, in no order, until visit fails. visit may delete them.
func (f *Folder) Each(visit func(Leg) error) error {
	dir, err := os.Open(f.dir)
	if err != nil {
		return err
	}
	defer dir.Close()
	for {
		entries, err := dir.ReadDir(1000) // there may be years of them
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		for _, entry := range entries {
			id, rest, _ := strings.Cut(entry.Name(), "-")
			number, _ := strconv.Atoi(strings.TrimSuffix(rest, ".audio")) // the next line tells if it was none
			if info, err := entry.Info(); err == nil && entry.Name() == filepath.Base(f.path(id, number)) {
				if err := visit(Leg{id, number, info.ModTime()}); err != nil {
					return err
				}
			}
		}
	}
}

// Delete removes a recording, if it is there.
func (f *Folder) Delete(leg Leg) error {
	if err := os.Remove(f.path(leg.CaseID, leg.Number)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
