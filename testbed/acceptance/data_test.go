//go:build testbed

package acceptance

import (
	"encoding/json"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"syscall"
	"testing"

	"github.com/callagent/callagent/internal/backup"
	"github.com/callagent/callagent/internal/testpg"
	"github.com/callagent/callagent/testbed/harness"
)

// Every agent and command inherits it, so only the modes that they ask for protect their files.
func init() { syscall.Umask(0) }

// The cases of the fixture, which the first version wrote before it was killed.
const (
	format1                      = "../../internal/store/testdata/format1"
	taskCase, taskNumber         = "0663655cceeb0dcf3d4e", "+12065550102"
	owingCase, owingNumber       = "0663655ce45b07b6531a", "+12065550103"
	cutShortCase, cutShortNumber = "0663655ce8f41086d58c", "+12065550104"
)

var fixtureCase = regexp.MustCompile(taskCase + "|" + owingCase + "|" + cutShortCase)

func copyOfFormat1(t *testing.T) string {
	dir := filepath.Join(t.TempDir(), "data")
	must(t, os.CopyFS(dir, os.DirFS(format1)))
	return dir
}

func dataCommand(t *testing.T, args ...string) (result backup.Result) {
	t.Helper()
	must(t, json.Unmarshal(harness.Command(t, "", append(args, "--json")...), &result))
	return result
}

func wantOwnerOnly(t *testing.T, dir string) {
	t.Helper()
	must(t, filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode() != 0o600 && info.Mode() != fs.ModeDir|0o700 {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
		return err
	}))
}

func TestTheFirstVersionsCasesGoOn(t *testing.T) {
	t.Parallel()
	dir := copyOfFormat1(t)
	c := startCentre(t, busy, harness.Options{Flags: []string{"--data", dir}})
	c.cad.WaitDispatch(owingCase)
	c.cad.WaitDispatch(cutShortCase)
	c.wantCallbacks(t, cutShortNumber)
	c.wantIncidents(t, 2)
	equal(t, "the case with a task", c.Case(taskCase).State, "open")
	equal(t, "cases verified", dataCommand(t, "verify", "--data", dir).Cases, 5)
	for _, name := range []string{"", "callagent.db", "callagent.db-wal", "recordings"} {
		info, err := os.Stat(filepath.Join(dir, name))
		must(t, err)
		equal(t, "what others may do with "+name, info.Mode()&0o077, 0)
	}
}

func TestABackupUnderLoadIsRestored(t *testing.T) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) {
		t.Parallel()
		testBackup(t, func(files string) string { return files })
	})
	t.Run("postgres", func(t *testing.T) {
		t.Parallel()
		server, err := testpg.Start()
		must(t, err)
		t.Cleanup(server.Close)
		testBackup(t, func(string) string {
			url, err := server.NewDatabase()
			must(t, err)
			return url
		})
	})
}

func testBackup(t *testing.T, newStore func(files string) string) {
	// restore returns the arguments that lead to the new store.
	restore := func(source string) (where []string, files string, _ backup.Result) {
		dir := t.TempDir()
		files, config := filepath.Join(dir, "files"), filepath.Join(dir, "config.yaml")
		must(t, os.WriteFile(config, []byte("files: "+files), 0o600))
		where = []string{"--data", newStore(files), "--config", config}
		return where, files, dataCommand(t, append([]string{"restore", source}, where...)...)
	}
	command := func(where []string, args ...string) backup.Result { return dataCommand(t, append(args, where...)...) }

	// What was under way in the backup goes to a supervisor, and neither to the carrier nor to CAD.
	first, files, restored := restore(copyOfFormat1(t))
	equal(t, "unfinished cases", len(restored.Unfinished), 3)
	c := startCentre(t, busy, harness.Options{Flags: first})
	for _, number := range []string{taskNumber, owingNumber, cutShortNumber} {
		c.WaitCase(number, func(c harness.Case) bool { return c.State == "open" && c.HasTask("notify_supervisor") })
	}
	harness.Wait(t, "the first seals", func() bool { return command(first, "verify").Seals >= 5 })

	numbers, rows := mobiles(60)
	numbers, rows = numbers[20:], rows[20:] // past the fixture's
	calls := c.StartCall(harness.Scenario{Name: "hangup", Callers: rows, Rate: 20})
	c.WaitCase(numbers[0], harness.Closed)
	dest := filepath.Join(t.TempDir(), "backup")
	made := command(first, "backup", dest)
	calls.Wait()
	c.wantCallbacks(t, numbers...)
	for _, post := range c.cad.Posts() {
		equal(t, "an incident of the fixture's was sent", fixtureCase.MatchString(post.Body), false)
	}
	harness.Command(t, "a long enough passphrase\n", append([]string{"user", "add", "desk4", "--role", "supervisor"}, first...)...)
	contains(t, "cases", string(harness.Command(t, "", append([]string{"cases", "-q", taskNumber}, first...)...)), taskCase)
	harness.Command(t, "", "policy", "replay", "--data", first[1], "baseline")
	wantOwnerOnly(t, dest)
	wantOwnerOnly(t, files)

	second, files, restored := restore(dest)
	wantOwnerOnly(t, files)
	c = startCentre(t, busy, harness.Options{Flags: second})
	equal(t, "cases", len(c.Cases()), made.Cases)
	equal(t, "the backup has a case of the load", made.Cases > 5, true)
	equal(t, "entries", command(second, "verify", "--seal", made.LastSeal).Entries, made.Entries+len(restored.Unfinished))
	status, _ := c.Get("/api/v1/cases/"+taskCase+"/recordings/1", harness.Token)
	equal(t, "a recording", status, http.StatusOK)
	c.wantCallbacks(t)
	c.wantIncidents(t, 0)
}
