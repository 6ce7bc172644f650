package store

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/policy"
)

// engines make the place for an empty store. The testbed tag adds PostgreSQL.
var (
	engines     = map[string]func(*testing.T) string{"sqlite": func(t *testing.T) string { return filepath.Join(t.TempDir(), "odd name?#%") }}
	stopEngines = func() {}
)

type thenStop struct{ *testing.M }

func (m thenStop) Run() int {
	defer func() { stopEngines() }()
	return m.M.Run()
}

func TestMain(m *testing.M) { goleak.VerifyTestMain(thenStop{m}) }

func onEachEngine(t *testing.T, test func(t *testing.T, fresh func() string)) {
	t.Parallel()
	for name, fresh := range engines {
		t.Run(name, func(t *testing.T) { test(t, func() string { return fresh(t) }) })
	}
}

func check(err error) { must(0, err) }

func tamper(s *Store, query string) { must(s.writer.db.Exec(query)) }

func (s *Store) mustSave(pack *policy.Pack) { <-must(s.SavePack(pack)).Done() }

func (s *Store) mustAppend(id string, first, last int) {
	var write *Write
	for seq := first; seq <= last; seq++ {
		write = must(s.Append(change(id, "", casefile.Open, seq)))
	}
	<-write.Done()
}

// wantDamage takes the start of the first finding, or nothing for an intact store.
func wantDamage(t *testing.T, s *Store, want string) Report {
	t.Helper()
	report := must(s.Verify(t.Context(), ""))
	if got := report.Damage; (len(got) == 0) != (want == "") || want != "" && !strings.HasPrefix(got[0].String(), want) {
		t.Errorf("found %v, want %q", got, want)
	}
	return report
}

// The cases of testdata/format1, which the binary of commit 280f476 wrote before it was killed.
const (
	plainCase    = "0663655ccb9a062178ae"
	profileCase  = "0663655ccd804e5fad6c" // units went to the profile's address
	taskCase     = "0663655cceeb0dcf3d4e"
	owingCase    = "0663655ce45b07b6531a"
	cutShortCase = "0663655ce8f41086d58c"
)

func format1(t *testing.T) string {
	dir := t.TempDir()
	check(os.WriteFile(filepath.Join(dir, fileName), must(os.ReadFile("testdata/format1/"+fileName)), 0o600))
	return dir
}

// format1At puts the fixture's cases, as they are, in an empty store.
func format1At(t *testing.T, data string) *Store {
	dir := format1(t)
	if IsPostgres(data) {
		open(t, dir).Close()
		check(Install(t.Context(), dir, data))
		dir = data
	}
	s := open(t, dir)
	t.Cleanup(s.Close)
	return s
}
