package main

import (
	"encoding/json"
	"flag"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/store"
	"github.com/callagent/callagent/policy"
)

var update = flag.Bool("update", false, "rewrite the generated files under docs")

func TestGeneratedDocsAreCurrent(t *testing.T) {
	files := map[string][]string{"pack.schema.json": {"policy", "schema"}}
	for _, name := range policy.BuiltIn() {
		files[name+".md"] = []string{"policy", "show", "--markdown", name}
	}
	for file, args := range files {
		want, _, _ := callagent(t, "", args...)
		path := filepath.Join("..", "..", "docs", "packs", file)
		if *update {
			if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		if got, err := os.ReadFile(path); err != nil || string(got) != want {
			t.Errorf("%s is out of date; run go test ./cmd/callagent -run GeneratedDocs -update", path)
		}
	}
}

func TestTheManualsPackPassesItsCheck(t *testing.T) {
	manual, err := os.ReadFile("../../docs/packs.md")
	if err != nil {
		t.Fatal(err)
	}
	_, text, _ := strings.Cut(string(manual), "```yaml\n")
	text, _, _ = strings.Cut(text, "```")
	file := filepath.Join(t.TempDir(), "example.yaml")
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	if stdout, stderr, status := callagent(t, "", "policy", "check", file); status != 0 {
		t.Errorf("status %d:\n%s%s", status, stdout, stderr)
	}
}

func TestSimulateAnswersEveryLineInOrder(t *testing.T) {
	input := "\ufeff" + `{"policy": "valleycom", "line": "Phase2", "uncertainty_m": 8}` + "\r\n\r\n" +
		`{"line": "cell"}` + "\n" + `{"policy": "nonesuch"}` + "\nnot JSON\n" + `{"lien": "coin"}` + "\n" + `{"in_area": "yes"}` + "\n{}"
	stdout, _, status := callagent(t, input, "policy", "simulate", "--json", "-")
	lines := strings.Split(strings.TrimSpace(stdout), "\n")
	wants := []string{`"type":"HANGUP"`, "line 3: line: expected one of", "not a built-in pack", "line 5: not a situation", "lien", "in_area", `"type":"911H"`}
	if len(lines) != len(wants) || status != exitRefused {
		t.Fatalf("status %d:\n%s", status, stdout)
	}
	for i, want := range wants {
		if !strings.Contains(lines[i], want) || !json.Valid([]byte(lines[i])) {
			t.Errorf("want %s in %s", want, lines[i])
		}
	}
}

func TestPolicyCommands(t *testing.T) {
	broken := filepath.Join(t.TempDir(), "broken.yaml")
	if err := os.WriteFile(broken, []byte("extends: baseline\nparams: {emergency: help}\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		args   []string
		status int
		want   string
	}{
		{[]string{"list"}, 0, "mesquite"},
		{[]string{"show", "valleycom"}, 0, "3.2.1.4\n"},
		{[]string{"check", "baseline"}, 0, "baseline: ok"},
		{[]string{"check", broken}, exitRefused, "The caller hung up after sounds of distress"},
		{[]string{"check", broken}, exitRefused, `The last rule to decide was "not-reached", on no_contact (built-in/baseline.yaml:`},
		{[]string{"simulate", broken}, exitRefused, "give --policy " + broken},
		{[]string{"simulate", broken, "--line", "coin"}, exitUsage, "a pack goes after --policy"},
		{[]string{"check", "--json", "nonesuch"}, exitRefused, `"error"`},
		{[]string{"simulate", "--policy", "mesquite", "--callback", "busy"}, 0, "Dispatch 10-90 at the caller's location, 2 units.  [IV.A]"},
		{[]string{"simulate", "--no-location", "--line", "phase2"}, 0, "with no location"},
		{[]string{"simulate", "--line", "cell"}, exitUsage, "expected one of"},
		{[]string{"diff", "baseline", broken}, 0, "dispatch: true -> false"},
		{[]string{"replay", "baseline", "--data", t.TempDir()}, exitRefused, "holds no cases"},
	} {
		if stdout, stderr, status := callagent(t, "", append([]string{"policy"}, c.args...)...); status != c.status || !strings.Contains(stdout+stderr, c.want) {
			t.Errorf("%q: status %d, want %q in:\n%s%s", c.args, status, c.want, stdout, stderr)
		}
	}
}

func TestReplayCountsWhatWouldChange(t *testing.T) {
	dir := t.TempDir()
	cases, err := store.Open(t.Context(), dir, slog.Default())
	if err != nil {
		t.Fatal(err)
	}
	defer cases.Close()
	pack, _ := policy.Load("valleycom", nil)
	write, _ := cases.SavePack(pack)
	for id, metres := range map[string]float64{"a": 8, "b": 50, "c": 500} {
		_, story, _ := policy.Simulate(pack, policy.Situation{Line: policy.Phase2, UncertaintyM: metres, Callback: "busy"})
		file := casefile.New(id, pack)
		for _, told := range story {
			entry := file.Record(casefile.Entry{Event: told.Event, Call: &casefile.Call{}})
			write, _ = cases.Append(store.Change{Seq: file.Entries, Entry: entry, Summary: file.Summary(), PackID: pack.ID()})
		}
	}
	<-write.Done()
	for name, want := range map[string]string{
		"valleycom": "0 of 3 cases would change", "southsf": "Dispatches: 1 -> 2 (1 added, 0 no longer made)\nCallbacks:  3 -> 6",
	} {
		if stdout, stderr, _ := callagent(t, "", "policy", "replay", name, "--data", dir); !strings.Contains(stdout, want) {
			t.Errorf("want %q in:\n%s%s", want, stdout, stderr)
		}
	}
}
