package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestDamageIsReportedAndNothingIsOverwritten(t *testing.T) {
	t.Chdir(func() string {
		dir := t.TempDir()
		if err := os.CopyFS(filepath.Join(dir, "old"), os.DirFS("../../internal/store/testdata/format1")); err != nil {
			t.Fatal(err)
		}
		return dir
	}())
	step := func(line string, wantStatus int, want string) {
		t.Helper()
		if stdout, stderr, status := callagent(t, "", strings.Fields(line)...); status != wantStatus || !strings.Contains(stdout+stderr, want) {
			t.Fatalf("%s: status %d, want %d and %q\n%s%s", line, status, wantStatus, want, stdout, stderr)
		}
	}
	step("verify --data none --json", exitRefused, `{"error":`)
	step("verify --data old", exitRefused, "older format")
	step("verify --data old --seal 12", exitUsage, "64 hexadecimal")
	step("backup --data none copy", exitRefused, "holds no cases")
	step("backup --data old copy/", 0, "Recordings: 5.")
	step("backup --data old copy", exitRefused, "overwrites nothing")
	step("restore --data old copy", exitRefused, "overwrites nothing")
	step("verify --data copy --json", 0, `"damage":[]`)
	step("verify --data copy --seal "+strings.Repeat("0", 64), exitRefused, "does not descend")
	step("serve --data copy --sip 127.0.0.1:0 --http 127.0.0.1:0", exitRefused, "callagent restore")

	file, err := os.ReadFile("copy/callagent.db")
	if err == nil {
		err = os.WriteFile("copy/callagent.db", bytes.ReplaceAll(file, []byte("ventilator"), []byte("wheelchair")), 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	const damage = "case 0663655ccd804e5fad6c, entry 3: it does not match its hash"
	step("verify --data copy", exitRefused, damage)
	step("restore --data new copy", exitRefused, damage)
	step("restore --data new copy --accept-damage", 0, "waits for a supervisor")
	step("backup --data new again", exitRefused, "Copied")
	if left, _ := filepath.Glob("*"); strings.Join(left, " ") != "again copy new old" {
		t.Errorf("the folder holds %v", left)
	}
}
