//go:build testbed

// Package harness tests the built callagent from outside: it starts the binary, runs sipp as its
// callers and its carrier, and stands in for CAD. Everything listens on loopback and ends with the
// test. It reads the API and the EIDO with types of its own, so a renamed key fails a test.
package harness

import (
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

const (
	loopback = "127.0.0.1"
	// patience bounds every wait. Only a failing test spends it.
	patience = 90 * time.Second
	// testsAtOnce replaces go test's default of one a core, since these tests mostly wait for audio.
	testsAtOnce = "10"
)

var buildDir string

// Main is the TestMain of a package that uses the harness.
func Main(m *testing.M) {
	err := flag.Set("test.parallel", testsAtOnce) // the command line is parsed later, and wins
	if err == nil {
		buildDir, err = os.MkdirTemp("", "callagent-testbed")
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(buildDir)
	m.Run()
}

var moduleRoot = sync.OnceValues(func() (string, error) {
	goMod, err := exec.Command("go", "env", "GOMOD").Output()
	return filepath.Dir(strings.TrimSpace(string(goMod))), err
})

// buildFlags are those of the binary under test.
var buildFlags = []string{"-race"}

// MeasureTheRealBuild runs the binary without the race detector, which multiplies its time and memory. Call it before Main.
func MeasureTheRealBuild() { buildFlags = nil }

var binary = sync.OnceValues(func() (string, error) {
	root, err := moduleRoot()
	if err != nil {
		return "", err
	}
	// go test caches a result until a folder that the test read changes. It cannot see what go build reads.
	err = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != root && strings.HasPrefix(entry.Name(), ".") {
			return fs.SkipDir
		}
		return err
	})
	if err != nil {
		return "", err
	}
	path := filepath.Join(buildDir, "callagent")
	build := exec.Command("go", slices.Concat([]string{"build", "-C", root}, buildFlags, []string{"-buildvcs=false", "-o", path, "./cmd/callagent"})...)
	if buildFlags == nil {
		build.Env = append(os.Environ(), "CGO_ENABLED=0")
	}
	if out, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building callagent: %w\n%s", err, out)
	}
	return path, nil
})

// Wait returns once done reports true, or fails the test, saying what it waited for.
func Wait(t testing.TB, what string, done func() bool) {
	t.Helper()
	deadline := time.Now().Add(patience)
	for pause := 10 * time.Millisecond; !done(); pause = min(2*pause, 250*time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited %v for %s", patience, what)
		}
		time.Sleep(pause)
	}
}

// Corpus returns the path of a file in the reference corpus. It skips the test if no corpus is named.
func Corpus(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("CALLAGENT_CORPUS")
	if dir == "" {
		t.Skip("CALLAGENT_CORPUS is not set")
	}
	return filepath.Join(dir, name)
}

var areaCodes = []int{
	206, 253, 360, 425, 509, 564, 201, 202, 203, 205, 207, 208, 209, 210, 212, 213, 214, 215, 216, 217, 218,
	219, 224, 225, 228, 229, 231, 234, 239, 240, 248, 251, 252, 254, 256, 260, 262, 267, 269, 270, 276, 281,
	301, 302, 303, 304, 305, 307, 308, 309, 310, 312, 313, 314, 315, 316, 317, 318, 319, 320, 321,
	323, 325, 330, 331, 334, 336, 337, 339, 346, 347, 351, 352, 361, 364, 380, 385, 386, 401, 402, 404, 405,
	406, 407, 408, 409, 410, 412, 413, 414, 415, 417, 419, 423, 424, 430, 432, 434, 435, 440, 442, 443, 458,
	469, 470, 475, 478, 479, 480, 484, 501, 502, 503, 504, 505, 507, 508, 510, 512, 513, 515, 516, 517, 518,
}

// Number returns the nth of 12,400 different fictional numbers.
func Number(n int) string { return fmt.Sprintf("+1%d55501%02d", areaCodes[n/100], n%100) }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeFile(t testing.TB, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// contents returns what a process has written to a file so far, which may be nothing.
func contents(path string) string {
	data, _ := os.ReadFile(path)
	return string(data)
}

func tail(text string) string { return text[max(0, len(text)-4000):] }
