package store

import (
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/cad"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/policy"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func open(t *testing.T, dir string) *Store {
	return must(Open(t.Context(), dir, slog.New(slog.DiscardHandler)))
}

var pack = must(policy.Load("baseline", nil))

func change(id, number, state string, seq int) Change {
	return Change{
		Seq: seq, PackID: pack.ID(), Summary: casefile.Summary{ID: id, Number: number, State: state, Started: time.Now()},
		Entry: casefile.Entry{Event: policy.Event{Kind: policy.Noted, Text: fmt.Sprintf("%d'); DROP TABLE cases; --", seq)}},
	}
}

func TestEverythingOutlivesAReopen(t *testing.T) {
	onEachEngine(t, func(t *testing.T, fresh func() string) {
		dir := fresh()
		s := open(t, dir)
		must(s.SavePack(pack))
		var deliveries []cad.Delivery
		for seq := 1; seq <= 3; seq++ {
			c := change("a", "+12065550100", casefile.Open, seq)
			c.Delivery = &cad.Delivery{CaseID: "a", Version: seq, Body: []byte("{}"), Queued: time.UnixMilli(5)}
			deliveries = append(deliveries, *c.Delivery)
			must(s.Append(c))
		}
		s.Delivered(deliveries[0], time.Now())
		s.Close()

		s = open(t, dir)
		defer s.Close()
		stored, entries, err := s.Journal(t.Context(), "a")
		if err != nil || stored.ID() != pack.ID() || len(entries) != 3 || entries[2].Event != change("", "", "", 3).Entry.Event {
			t.Errorf("journal: %v, %v", entries, err)
		}
		if got := must(s.Undelivered(t.Context(), deliveries[0].CaseID)); !reflect.DeepEqual(got, deliveries[1:]) {
			t.Errorf("outbox: %v", got)
		}
		if got := must(s.Receipts(t.Context(), "a")); got[0].Delivered == nil || got[1].Delivered != nil {
			t.Errorf("receipts: %v", got)
		}
		if _, _, err := s.Journal(t.Context(), "b"); !errors.Is(err, ErrNotFound) {
			t.Errorf("an unknown case: %v", err)
		}
	})
}

func TestQueries(t *testing.T) {
	onEachEngine(t, func(t *testing.T, fresh func() string) {
		s := open(t, fresh())
		defer s.Close()
		must(s.Append(change("a", "+12065550100", casefile.Open, 1)))
		must(s.Append(change("b", "+12065550101", casefile.Open, 1)))
		must(s.Append(change("c", "+12065550100", casefile.Open, 1)))
		<-must(s.Append(change("a", "+12065550100", casefile.Closed, 2))).Done()
		for want, query := range map[string]Query{
			"c b a": {}, "c a": {Number: "+12065550100"}, "c b": {State: casefile.Open}, "a": {State: casefile.Closed},
			"b": {Before: "c", Limit: 1}, "": {Since: time.Now().Add(time.Hour)}, "b a": {Since: time.Now().Add(-time.Hour), Before: "c"},
		} {
			if got := strings.Join(must(s.IDs(t.Context(), query)), " "); got != want {
				t.Errorf("%+v: got %q, want %q", query, got, want)
			}
		}
	})
}

func TestWhatACallOrAStartAsksNeverReadsEveryCase(t *testing.T) {
	s := open(t, t.TempDir())
	defer s.Close()
	since := time.Now()
	for _, query := range []Query{{Since: since, Limit: 1000}, {Number: "+12065550100", Since: since, Limit: 50}, {State: casefile.Open}} {
		asked := query.statement("id")
		asked.sql = "EXPLAIN QUERY PLAN " + asked.sql
		plan := must(collect(t.Context(), s.Reader.db, asked, func(rows *sql.Rows, step *string) error { return rows.Scan(new(int), new(int), new(int), step) }))
		if len(plan) == 0 || slices.ContainsFunc(plan, func(step string) bool {
			return strings.HasPrefix(step, "SCAN") && !strings.Contains(step, "cases_open")
		}) {
			t.Errorf("%+v is planned as %q", query, plan)
		}
	}
}

func TestCommitsGatherOnlyWhileWritesKeepMeeting(t *testing.T) {
	var c crowd
	now := time.Now()
	commits := func(n int, every time.Duration, met bool) (surge bool) {
		for range n {
			now = now.Add(every)
			surge = c.note(met, now)
		}
		return surge
	}
	if commits(1000, time.Millisecond, false) || commits(100, 200*time.Millisecond, true) {
		t.Error("one busy case, or a few that meet now and then, made a surge")
	}
	if !commits(20, 20*time.Millisecond, true) || commits(1, time.Second, false) {
		t.Error("a surge was missed, or outlasted its writes")
	}
}

func TestWritesWaitInMemoryThroughAnOutage(t *testing.T) {
	onEachEngine(t, func(t *testing.T, fresh func() string) {
		s := open(t, fresh())
		defer s.Close()
		must(s.writer.db.Exec(`ALTER TABLE journal RENAME TO gone`))
		write := must(s.Append(change("a", "", casefile.Open, 1)))
		if write.Wait(); !s.Failing() {
			t.Fatal("the store does not say that it is failing")
		}
		must(s.writer.db.Exec(`ALTER TABLE gone RENAME TO journal`))
		<-write.Done()
		if ids := must(s.IDs(t.Context(), Query{})); len(ids) != 1 {
			t.Errorf("after the outage: %v", ids)
		}
	})
}

func TestOpenRefusesWhatItCannotUse(t *testing.T) {
	inUse, damaged := t.TempDir(), t.TempDir()
	defer open(t, inUse).Close()
	if err := os.WriteFile(filepath.Join(damaged, fileName), []byte(strings.Repeat("text", 1000)), 0o600); err != nil {
		t.Fatal(err)
	}
	for dir, want := range map[string]string{
		inUse: "another callagent", damaged: "not a database", "mysql://user:secret@127.0.0.1/x": "mysql database is not supported",
		"postgres://user:secret@127.0.0.1:port/x": "expected postgres://",
	} {
		if _, err := Open(t.Context(), dir, slog.Default()); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: got %v, want %s", dir, err, want)
		}
	}
}

func TestANewerFormatIsRefused(t *testing.T) {
	onEachEngine(t, func(t *testing.T, fresh func() string) {
		data := fresh()
		s := open(t, data)
		if stored := must(storedFormat(t.Context(), s.Reader.db)); stored != format {
			t.Errorf("the migrations end at %d, not at %d", stored, format)
		}
		tamper(s, `INSERT INTO goose_db_version (version_id, is_applied) VALUES (999, TRUE)`)
		s.Close()
		_, opening := Open(t.Context(), data, slog.Default())
		_, reading := OpenReader(data)
		_, editing := EditAccounts(t.Context(), data, "test", false)
		for _, err := range []error{opening, reading, editing, Copy(t.Context(), data, t.TempDir())} {
			if err == nil || !strings.Contains(err.Error(), "newer callagent") {
				t.Errorf("got %v", err)
			}
		}
	})
}

func TestABatchWrittenTwiceLeavesTheSameChain(t *testing.T) {
	onEachEngine(t, func(t *testing.T, fresh func() string) {
		s := open(t, fresh())
		defer s.Close()
		s.mustSave(pack)
		var records []record
		for range 2 {
			s.mustAppend("a", 1, 3)
			records = append(records, must(readRecord(t.Context(), s.Reader.db, "a")))
		}
		if !reflect.DeepEqual(records[0], records[1]) || records[1].entries != 3 {
			t.Errorf("got %+v", records)
		}
		wantDamage(t, s, "")
	})
}

func TestNULAndBadUTF8BlockNothing(t *testing.T) {
	onEachEngine(t, func(t *testing.T, fresh func() string) {
		const bad = "a\x00\xffb"
		s, c := open(t, fresh()), change("a", bad, casefile.Open, 1)
		defer s.Close()
		s.mustSave(pack)
		c.Entry.Event.Text, c.Summary.CallTaker, c.Delivery = bad, bad, &cad.Delivery{CaseID: "a", Body: []byte(bad)}
		must(s.Append(c))
		<-s.Audit(AuditRecord{Who: bad, Detail: bad}).Done()
		if _, entries, err := s.Journal(t.Context(), "a"); err != nil || entries[0].Event.Text != "a\x00\uFFFDb" || s.Lost() != 0 {
			t.Errorf("got %+v, %v, with %d lost", entries, err, s.Lost())
		}
		if len(must(s.IDs(t.Context(), Query{Number: bad}))) != 1 || len(must(s.AuditTrail(t.Context(), AuditQuery{Who: bad}))) != 1 {
			t.Error("they cannot be found again")
		}
		must(s.Search(t.Context(), Search{Text: bad}))
		wantDamage(t, s, "")
	})
}
