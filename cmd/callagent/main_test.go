package main

import (
	"strings"
	"testing"
)

// callagent runs a command line in-process and returns what it printed and its exit status.
func callagent(t *testing.T, stdin string, args ...string) (stdout, stderr string, status int) {
	t.Helper()
	var out, errs strings.Builder
	status = run(t.Context(), args, terminal{strings.NewReader(stdin), &out, &errs})
	return out.String(), errs.String(), status
}

func TestWrongUsageExitsWithTwo(t *testing.T) {
	for _, args := range [][]string{{}, {"nonsense"}, {"locate"}, {"listen", "--nonsense", "x.wav"}} {
		if _, stderr, status := callagent(t, "", args...); status != exitUsage || !strings.Contains(stderr, "--help") {
			t.Errorf("%q: status %d, stderr %q", args, status, stderr)
		}
	}
}

func TestNoCommandListsThemAll(t *testing.T) {
	if stdout, stderr, _ := callagent(t, ""); stdout != "" || !strings.Contains(stderr, "policy simulate") {
		t.Errorf("stdout %q, stderr %q", stdout, stderr)
	}
}

func TestHelpExitsWithZero(t *testing.T) {
	if stdout, _, status := callagent(t, "", "--help"); status != 0 || !strings.Contains(stdout, "locate") {
		t.Errorf("status %d, stdout %q", status, stdout)
	}
}
