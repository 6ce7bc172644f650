package check

import (
	"context"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/server"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// newWorld names no port and no folder that is not the test's own.
func newWorld(t *testing.T) world {
	c := config.Default()
	c.SIP, c.HTTP, c.Data, c.Files = "127.0.0.1:0", "127.0.0.1:0", t.TempDir(), t.TempDir()
	return world{&c, server.Options{Log: slog.New(slog.DiscardHandler)}}
}

// patience is far longer than any peer here takes.
const patience = time.Minute

func run(t *testing.T, jobs ...job) []Finding { return runJobs(t.Context(), patience, jobs) }

func one(t *testing.T, name string, check func(context.Context, *report)) []Finding {
	return run(t, job{name, check})
}

func expect(t *testing.T, findings []Finding, status Status, check, text string) {
	t.Helper()
	if !slices.ContainsFunc(findings, func(f Finding) bool {
		return f.Status == status && f.Check == check && strings.Contains(f.Detail, text) && (f.Mend == "") == (status == OK)
	}) {
		t.Errorf("no %s for %s with %q in %q", status, check, text, findings)
	}
}

func expectAllOK(t *testing.T, findings []Finding) {
	t.Helper()
	if len(findings) == 0 || slices.ContainsFunc(findings, func(f Finding) bool { return f.Status != OK }) {
		t.Errorf("not all ok: %q", findings)
	}
}

func expectNoSecret(t *testing.T, findings []Finding) {
	t.Helper()
	if slices.ContainsFunc(findings, func(f Finding) bool { return strings.Contains(f.Detail+f.Mend, secret) }) {
		t.Errorf("a secret is in %q", findings)
	}
}

const secret = "a-secret-of-no-value"

func write(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	return must(path, os.WriteFile(path, []byte(text), 0o600))
}

// refusing returns an address that refuses TCP until the test ends: its port is that of a connection, so nothing else gets it.
func refusing(t *testing.T) string {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	conn := must(net.Dial("tcp", listener.Addr().String()))
	t.Cleanup(func() { conn.Close(); listener.Close() })
	return conn.LocalAddr().String()
}
