package main

import (
	"encoding/json"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/callagent/callagent/internal/access"
	"github.com/callagent/callagent/internal/store"
)

const firstPassword = "correct horse battery"

func TestAccountsBeforeAndBesideAnAgent(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "data")
	user := func(stdin string, args ...string) string {
		t.Helper()
		stdout, stderr, status := callagent(t, stdin, append(append([]string{"user"}, args...), "--data", dir)...)
		if status != 0 {
			t.Fatalf("%q: status %d, %s", args, status, stderr)
		}
		return stdout
	}
	if listed := user("", "list", "--json"); listed != "" {
		t.Errorf("listed %q", listed)
	}
	if _, err := os.Stat(dir); err == nil {
		t.Error("a list made the folder")
	}
	user("\uFEFF"+firstPassword+"\r\nanother line", "add", "Desk4", "--role", "call-taker", "--full-name", "Day Shift")

	running, err := store.Open(t.Context(), dir, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	defer running.Close()
	gate, err := access.New(access.Options{Store: running})
	if err != nil {
		t.Fatal(err)
	}
	signsIn := func(name, password string) bool {
		got := httptest.NewRecorder()
		body := strings.NewReader(`{"name": "` + name + `", "password": "` + password + `"}`)
		gate.Routes().ServeHTTP(got, httptest.NewRequest(http.MethodPost, "http://localhost/auth/password", body))
		return got.Code == http.StatusNoContent
	}
	if !signsIn("desk4", firstPassword) {
		t.Error("desk4 cannot sign in")
	}
	user(" spaces count too ", "password", "DESK4")
	if signsIn("desk4", firstPassword) || !signsIn("desk4", " spaces count too ") {
		t.Error("the password did not change")
	}
	user(firstPassword, "add", "records1", "--role", "read_only")
	user("", "role", "desk4", "supervisor")
	user("", "remove", "records1")
	var listed map[string]string
	if err := json.Unmarshal([]byte(user("", "list", "--json")), &listed); err != nil || len(listed) != 4 ||
		listed["name"] != "desk4" || listed["role"] != "supervisor" || listed["full_name"] != "Day Shift" {
		t.Errorf("listed %v (%v)", listed, err)
	}
	if table := user("", "list"); !strings.Contains(table, "desk4  supervisor") {
		t.Errorf("listed %q", table)
	}
	files, _ := filepath.Glob(filepath.Join(dir, "*"))
	for _, file := range append(files, dir) {
		if info, err := os.Stat(file); err != nil || info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s is open to others (%v)", file, err)
		}
	}
}

func TestUserRefusals(t *testing.T) {
	file := filepath.Join(t.TempDir(), "c.yaml")
	if err := os.WriteFile(file, []byte("data: here"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		args, stdin string
		status      int
		says        string
	}{
		{"remove desk4", "", exitRefused, "holds no accounts"},
		{"add desk4 --role supervisor", firstPassword, 0, filepath.Join(filepath.Dir(file), "here")},
		{"add DESK4 --role supervisor", firstPassword, exitRefused, "already an account"},
		{"add desk5 --role supervisor", "too short\n", exitRefused, "12 to 256 characters"},
		{"add desk5 --role supervisor", "", exitRefused, "standard input is empty"},
		{"add desk5 --role supervisor", strings.Repeat("x", 5000), exitRefused, "over 4096 bytes"},
		{"password desk5", firstPassword, exitRefused, "no account"},
		{"role desk5 read_only", "", exitRefused, "no account"},
		{"add desk5", firstPassword, exitUsage, "--role"},
		{"add desk5 --role admin", firstPassword, exitUsage, "call_taker, supervisor or read_only"},
		{"add desk/5 --role supervisor", firstPassword, exitUsage, "up to 40 letters"},
		{"add desk5 --role supervisor --full-name a\u202eb", firstPassword, exitUsage, "printable"},
	} {
		stdout, stderr, status := callagent(t, c.stdin, append(strings.Fields("user "+c.args), "--config", file)...)
		if status != c.status || !strings.Contains(stdout+stderr, c.says) {
			t.Errorf("%s: status %d, %q", c.args, status, stdout+stderr)
		}
	}
}

func FuzzPasswordLine(f *testing.F) {
	f.Add("\uFEFF" + firstPassword + "\r\nmore")
	f.Fuzz(func(t *testing.T, input string) {
		if line, err := readPasswordLine(strings.NewReader(input)); err == nil && (len(line) > maxPasswordLine || strings.Contains(line, "\n") || !strings.Contains(input, line)) {
			t.Errorf("read %q", line)
		}
	})
}
