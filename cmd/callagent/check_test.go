package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/callagent/callagent/internal/check"
)

func configFile(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "callagent.yaml")
	if err := os.WriteFile(path, []byte("sip: 127.0.0.1:0\nhttp: 127.0.0.1:0\ndata: data\n"+text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestCheckPassesWithWarningsAndAFlagOverridesTheFile(t *testing.T) {
	path := configFile(t, "shadow: true\n")
	stdout, stderr, status := callagent(t, "", "check", "--config", path)
	if status != 0 || !strings.Contains(stdout, "shadow mode is on") || !strings.Contains(stdout, "To mend: set call_takers") || !strings.Contains(stderr, "failed: 0") {
		t.Errorf("status %d:\n%s%s", status, stdout, stderr)
	}
	if stdout, _, _ = callagent(t, "", "check", "--config", path, "--no-shadow"); strings.Contains(stdout, "shadow mode") {
		t.Errorf("with --no-shadow:\n%s", stdout)
	}
}

func TestCheckFailsWithOneObjectALine(t *testing.T) {
	for text, want := range map[string]string{"policy: nothing.yaml": "policy", "shadow: perhaps": "config"} {
		stdout, stderr, status := callagent(t, "", "check", "--json", "--config", configFile(t, text))
		var failed []string
		for line := range strings.Lines(stdout) {
			var f check.Finding
			if err := json.Unmarshal([]byte(line), &f); err != nil {
				t.Fatalf("%q: %v", line, err)
			} else if f.Status == check.Failed {
				failed = append(failed, f.Check)
			}
		}
		if status != exitRefused || stderr != "" || len(failed) != 1 || failed[0] != want {
			t.Errorf("%s: status %d:\n%s%s", text, status, stdout, stderr)
		}
	}
}

func TestCheckRefusesABadFlag(t *testing.T) {
	for _, flag := range []string{"--trunk=pbx", "--timeout=0s"} {
		if stdout, _, status := callagent(t, "", "check", "--config", configFile(t, ""), flag); status != exitUsage || stdout != "" {
			t.Errorf("%s: status %d, %s", flag, status, stdout)
		}
	}
}
