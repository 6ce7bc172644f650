package main

import (
	"encoding/json"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/phone"
	"github.com/callagent/callagent/internal/store"
	"github.com/callagent/callagent/pidflo"
	"github.com/callagent/callagent/policy"
)

const steering = "x\x1b[2J\u009b2J\u202e\r\nFAKE\tline"

// folderInUse holds three cases, and stays open as a running agent would keep it.
func folderInUse(t *testing.T) string {
	dir := t.TempDir()
	cases, err := store.Open(t.Context(), dir, slog.Default())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(cases.Close)
	pack, _ := policy.Load("valleycom", nil)
	write, _ := cases.SavePack(pack)
	_, story, _ := policy.Simulate(pack, policy.Situation{Callback: "no_answer", Profile: &policy.SituationProfile{Address: "none"}})
	for i, id := range []string{"01aaaaaa", "02aaaaaa", "03bbbbbb"} {
		call := &casefile.Call{}
		call.Number, call.Location = phone.Parse("20655501"+id[:2]), &pidflo.Location{Shape: pidflo.ShapeCivic, Civic: pidflo.Civic{"RD": steering}}
		file := casefile.New(id, pack)
		add := func(event policy.Event) {
			if event.Kind == policy.ProfileRead {
				event.Text = "insulin"
			}
			entry := file.Record(casefile.Entry{At: time.Date(2026, 3, 1+i, 12, 0, 0, 0, time.Local), Event: event, Call: call})
			write, _ = cases.Append(store.Change{Seq: file.Entries, Entry: entry, Summary: file.Summary(), PackID: pack.ID()})
		}
		for _, told := range story {
			add(told.Event)
		}
		if i == 2 {
			add(policy.Event{Kind: policy.Replied, Via: policy.BySMS, Text: steering})
		}
	}
	<-write.Done()
	return dir
}

func TestCasesListsAndShows(t *testing.T) {
	dir := folderInUse(t)
	for _, c := range []struct {
		args         string
		status       int
		want, absent string
	}{
		{"", 0, "01aaaaaa  2026-03-01 12:00:00  +12065550101  residence  hangup", "older"},
		{"--limit 2", 0, "There are older cases", "01aaaaaa"},
		{"list -q 555-0102", 0, "02aaaaaa", "01aaaaaa"},
		{"--from 2026-03-02 --to 2026-03-03 --outcome dispatched", 0, "02aaaaaa", "03bbbbbb"},
		{"--no-needed-person --json", 0, `{"id":"02aaaaaa"`, "03bbbbbb"},
		{"--line coin", 0, "No case matches", "CASE"},
		{"--csv --limit 1", 0, "'+12065550103", "02aaaaaa"},
		{"--csv --json", exitUsage, "can't be used together", "CASE"},
		{"--from yesterday", exitUsage, "expected a time", "CASE"},
		{"--state ajar", exitUsage, "must be one of", "CASE"},
		{"show 01aaaaaa", 0, "-> Dispatch", "insulin"},
		{"show #bbbbbb", 0, "The number has a profile, which the console shows.", "insulin"},
		{"show bbbbbb --json", 0, `"clause":`, "insulin"},
		{"show aaaaaa", exitRefused, "02aaaaaa of 2026-03-02", "Timeline"},
		{"show cccccc", exitRefused, "no such case", "Timeline"},
	} {
		stdout, stderr, status := callagent(t, "", strings.Fields("cases "+c.args+" --data "+dir)...)
		if all := stdout + stderr; status != c.status || !strings.Contains(all, c.want) || strings.Contains(all, c.absent) {
			t.Errorf("%s: status %d, want %q and no %q in:\n%s", c.args, status, c.want, c.absent, all)
		}
	}
	if _, stderr, status := callagent(t, "", "cases", "--data", t.TempDir()); status != exitRefused || !strings.Contains(stderr, "holds no cases") {
		t.Errorf("an empty folder: status %d, %s", status, stderr)
	}
}

func TestACallerCannotSteerTheTerminal(t *testing.T) {
	dir := folderInUse(t)
	for _, args := range []string{"", "--json", "--csv", "show bbbbbb", "show bbbbbb --json"} {
		stdout, _, _ := callagent(t, "", strings.Fields("cases "+args+" --data "+dir)...)
		if !strings.Contains(stdout, "FAKE") || strings.Contains(stdout, "\nFAKE") || strings.ContainsAny(stdout, "\x1b\u009b\u202e\t") {
			t.Errorf("%s: %q", args, stdout)
		}
	}
	var shown shownCase
	stdout, _, _ := callagent(t, "", "cases", "show", "bbbbbb", "--json", "--data", dir)
	if err := json.Unmarshal([]byte(stdout), &shown); err != nil || shown.Location.Civic["RD"] != steering {
		t.Errorf("JSON must keep the text whole: %v, %s", err, stdout)
	}
}
