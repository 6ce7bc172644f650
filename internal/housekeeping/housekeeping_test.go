package housekeeping

import (
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/recording"
	"github.com/callagent/callagent/internal/store"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const day = 24 * time.Hour

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(err error) { must(0, err) }

func newHouse(t *testing.T, data, recordings string, retention config.Retention) House {
	log := slog.New(slog.NewTextHandler(t.Output(), nil))
	h := House{Store: must(store.Open(t.Context(), data, log)), Recordings: must(recording.Open(recordings, log, func() {})), Retention: retention, Log: log}
	t.Cleanup(h.Store.Close)
	t.Cleanup(h.Recordings.Close)
	return h
}

func (h House) add(id, state string, age time.Duration) {
	at := time.Now().Add(-age)
	<-must(h.Store.Append(store.Change{Seq: 1, Entry: casefile.Entry{At: at}, Summary: casefile.Summary{ID: id, State: state, Started: at}})).Done()
}

// waitKept adds a case that is past its period and one that is not, and waits for the first to go and the second to be sealed.
func waitKept(t *testing.T, houses ...House) {
	houses[0].add("old", casefile.Closed, 3*day)
	houses[0].add("new", casefile.Closed, 0)
	for _, h := range houses {
		t.Cleanup(h.Start())
	}
	for poll, deadline := time.Tick(20*time.Millisecond), time.After(time.Minute); ; {
		report, err := houses[0].Store.Verify(t.Context(), "") // a connection may have died with a restart of the database
		if err == nil && report.Cases == 1 && report.Deleted == 1 && report.Unsealed == 0 {
			return
		}
		select {
		case <-poll:
		case <-deadline:
			t.Fatalf("got %+v, %v", report, err)
		}
	}
}

func TestTheChoresAreDoneAtTheStart(t *testing.T) {
	waitKept(t, newHouse(t, t.TempDir(), t.TempDir(), config.Retention{Cases: day}))
}

func TestOnlyOldRecordingsOfFinishedCasesGo(t *testing.T) {
	const all = "closed-1.audio closed-2.audio gone-1.audio notes.txt open-1.audio"
	const pruned = "closed-2.audio notes.txt open-1.audio"
	for retention, want := range map[config.Retention]string{
		{}: all, {Recordings: 4 * day}: all, {Recordings: day}: pruned, {Cases: day}: pruned, {Recordings: 9 * day, Cases: day}: pruned,
	} {
		dir := t.TempDir()
		h := newHouse(t, t.TempDir(), dir, retention)
		h.add("closed", casefile.Closed, 3*day)
		h.add("open", casefile.Open, 3*day)
		for name := range strings.FieldsSeq(all) {
			if check(os.WriteFile(filepath.Join(dir, name), nil, 0o600)); name != "closed-2.audio" {
				check(os.Chtimes(filepath.Join(dir, name), time.Time{}, time.Now().Add(-3*day)))
			}
		}
		check(h.pruneRecordings(t.Context()))
		var left []string
		for _, entry := range must(os.ReadDir(dir)) {
			left = append(left, entry.Name())
		}
		if audited := len(must(h.Store.AuditTrail(t.Context(), store.AuditQuery{}))); strings.Join(left, " ") != want || audited != 5-len(left) {
			t.Errorf("%+v: %v are left, and %d audited", retention, left, audited)
		}
	}
}

func TestTightenLeavesWhatIsNotOurs(t *testing.T) {
	dir, log := t.TempDir(), &strings.Builder{}
	ours, theirs := filepath.Join(dir, "callagent.db"), filepath.Join(dir, "notes.txt")
	mode := func(path string) os.FileMode { return must(os.Stat(path)).Mode().Perm() }
	for _, path := range []string{ours, theirs} {
		check(os.WriteFile(path, nil, 0o600))
		check(os.Chmod(path, 0o666))
	}
	check(os.Chmod(dir, 0o755))
	if Tighten(dir, slog.New(slog.NewTextHandler(log, nil))); mode(ours) != 0o600 || mode(theirs) != 0o666 || mode(dir) != 0o755 || log.Len() == 0 {
		t.Errorf("in a shared folder: %v %v %v %q", mode(ours), mode(theirs), mode(dir), log)
	}
	check(os.Remove(theirs))
	if Tighten(dir, slog.Default()); mode(dir) != 0o700 {
		t.Errorf("our own folder has mode %v", mode(dir))
	}
}
