package check

import (
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/callagent/callagent/internal/store"
)

func (w world) setUpStore(t *testing.T) { must(store.Open(t.Context(), w.Data, w.options.Log)).Close() }

func execute(t *testing.T, driver, source, statement string) {
	db := must(sql.Open(driver, source))
	defer db.Close()
	must(db.ExecContext(t.Context(), statement))
}

func listing(dir string) (text string) {
	for _, entry := range must(os.ReadDir(dir)) {
		info := must(entry.Info())
		text += fmt.Sprintln(info.Name(), info.Size(), info.ModTime())
	}
	return text
}

func TestSQLiteIsOnlyRead(t *testing.T) {
	w := newWorld(t)
	parent := w.Data
	w.Data = filepath.Join(parent, "new", "data")
	findings := one(t, "data", w.checkStore)
	expect(t, findings, OK, "data", "is new")
	if made := listing(parent); made != "" || len(findings) != 2 {
		t.Fatalf("it made %s, and found %q", made, findings)
	}
	w.setUpStore(t)
	for _, c := range []struct {
		change string
		status Status
		text   string
	}{
		{"SELECT 1", OK, fmt.Sprint("in format ", store.Format)},
		{"DELETE FROM goose_db_version WHERE version_id > 4", Warning, "in format 4"},
		{"INSERT INTO goose_db_version (version_id, is_applied) VALUES (999, 1)", Failed, "newer callagent"},
	} {
		execute(t, "sqlite", filepath.Join(w.Data, "callagent.db"), c.change)
		before := listing(w.Data)
		expect(t, one(t, "data", w.checkStore), c.status, "data", c.text)
		if after := listing(w.Data); after != before {
			t.Errorf("the folder was\n%sand is\n%s", before, after)
		}
	}
}

func TestUnusableFolders(t *testing.T) {
	w := newWorld(t)
	w.setUpStore(t)
	backup := t.TempDir()
	if err := store.Copy(t.Context(), w.Data, backup); err != nil {
		t.Fatal(err)
	}
	for data, text := range map[string]string{
		backup: "it is a backup", filepath.Dir(write(t, "callagent.db", "no database at all")): "not a database",
		write(t, "file", ""): "cannot be written", "mysql://user:" + secret + "@127.0.0.1/cases": "not supported",
	} {
		w.Data = data
		findings := one(t, "data", w.checkStore)
		expect(t, findings, Failed, "data", text)
		expectNoSecret(t, findings)
	}
	r := report{check: "data"}
	for _, free := range []uint64{50 << 20, 1 << 30, 8 << 30} {
		r.judgeSpace("folder", free)
	}
	expect(t, r.findings, Failed, "data", "0.05 GiB")
	expect(t, r.findings, Warning, "data", "1.00 GiB")
	expect(t, r.findings, OK, "data", "8.00 GiB")
}
