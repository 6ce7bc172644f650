package housekeeping

import (
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/callagent/callagent/internal/recording"
)

// ours are the beginnings of the names that an agent makes in its folder.
var ours = []string{"callagent.db", "eido.key", "unsent-log-events-", recording.FolderName}

// Tighten closes what an agent keeps in dir to all but its owner. It changes dir itself only if nothing else is in it.
func Tighten(dir string, log *slog.Logger) {
	entries, err := os.ReadDir(dir)
	shared := false
	for _, entry := range entries {
		if slices.ContainsFunc(ours, func(start string) bool { return strings.HasPrefix(entry.Name(), start) }) {
			err = errors.Join(err, restrict(filepath.Join(dir, entry.Name())))
		} else if entry.Name() != "lost+found" {
			shared = true
		}
	}
	if !shared {
		err = errors.Join(err, restrict(dir))
	} else if info, err := os.Stat(dir); err == nil && info.Mode()&0o077 != 0 {
		log.Warn("other users can open the data folder; it is left so because it holds other files too", "folder", dir)
	}
	if err != nil {
		log.Warn("the data could not be closed to other users", "cause", err)
	}
}

func restrict(path string) error {
	info, err := os.Stat(path)
	if err != nil || info.Mode()&0o077 == 0 {
		return err
	}
	return os.Chmod(path, info.Mode()&^0o077)
}
