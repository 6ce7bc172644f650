//go:build testbed

// Package switches runs real telephone switches on loopback for one test: Kamailio as the i3 router, and
// Asterisk as the carrier, the phones and the call takers' PBX. Their configurations are the files beside this one.
package switches

import (
	"embed"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"text/template"
)

//go:embed answering asterisk kamailio
var configs embed.FS

// configure fills in the templates of one folder, and writes them to dir.
func configure(t testing.TB, folder, dir string, values any) {
	t.Helper()
	templates, err := template.ParseFS(configs, folder+"/*")
	must(t, err)
	for _, file := range templates.Templates() {
		var text strings.Builder
		must(t, file.Execute(&text, values))
		must(t, os.WriteFile(filepath.Join(dir, file.Name()), []byte(text.String()), 0o600))
	}
}

// shortTempDir is t.TempDir without the test's name, which is too long for the path of a Unix socket.
func shortTempDir(t testing.TB) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "switch")
	must(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}

// lookPath also looks where Debian puts daemons, which is on root's PATH alone.
func lookPath(program string) (string, error) {
	if path, err := exec.LookPath(program); err == nil {
		return path, nil
	}
	return exec.LookPath("/usr/sbin/" + program)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
