package backup

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/callagent/callagent/internal/recording"
)

const keyName = "eido.key"

// copyFiles returns how many recordings there were.
func copyFiles(ctx context.Context, from, to string) (count int, _ error) {
	if _, err := copyFile(keyName, from, to); err != nil {
		return 0, err
	}
	fromRecordings, toRecordings := filepath.Join(from, recording.FolderName), filepath.Join(to, recording.FolderName)
	entries, err := os.ReadDir(fromRecordings)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return 0, err
	}
	if err := os.MkdirAll(toRecordings, 0o700); err != nil {
		return 0, err
	}
	for _, entry := range entries {
		if !entry.Type().IsRegular() || strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		found, err := copyFile(entry.Name(), fromRecordings, toRecordings)
		if err := errors.Join(err, ctx.Err()); err != nil {
			return count, err
		}
		if found { // retention may have been first
			count++
		}
	}
	return count, errors.Join(syncPath(toRecordings), syncPath(to))
}

// copyFile leaves alone a file that is there already. It keeps the time, which retention goes by.
func copyFile(name, from, to string) (found bool, _ error) {
	source, err := os.Open(filepath.Join(from, name))
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	defer source.Close()
	info, err := source.Stat()
	if err != nil {
		return false, err
	}
	path := filepath.Join(to, name)
	if _, err := os.Lstat(path); err == nil {
		return true, nil
	}
	draft, err := os.CreateTemp(to, ".partial-")
	if err != nil {
		return false, err
	}
	defer os.Remove(draft.Name()) //nolint:errcheck // after the rename there is none
	_, err = io.Copy(draft, source)
	if err := errors.Join(err, os.Chtimes(draft.Name(), info.ModTime(), info.ModTime()), draft.Sync(), draft.Close()); err != nil {
		return false, err
	}
	return true, os.Rename(draft.Name(), path)
}

func syncPath(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}
