package main

import (
	"encoding/json"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/callagent/callagent/internal/store"
)

func TestVersionSaysTheSameInEachForm(t *testing.T) {
	stdout, _, status := callagent(t, "", "version", "--json")
	var fields map[string]any
	if err := json.Unmarshal([]byte(stdout), &fields); err != nil || status != 0 || strings.Count(stdout, "\n") != 1 {
		t.Fatalf("status %d, %v: %q", status, err, stdout)
	}
	if fields["go"] != runtime.Version() || fields["platform"] != runtime.GOOS+"/"+runtime.GOARCH || fields["store_format"] != float64(store.Format) {
		t.Errorf("--json printed %s", stdout)
	}
	for _, args := range [][]string{{"version"}, {"--version"}, {"user", "add", "--version"}} {
		text, stderr, status := callagent(t, "", args...)
		for _, key := range []string{"version", "commit", "go", "platform", "store_format"} {
			if want := fmt.Sprint(" ", fields[key], "\n"); status != 0 || stderr != "" || !strings.Contains(text, want) {
				t.Errorf("%q: status %d, stderr %q; no %s%s in %q", args, status, stderr, key, want, text)
			}
		}
	}
}
