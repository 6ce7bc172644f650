//go:build testbed

package release

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
)

// buildDir can be entered by any user, unlike a test's own folder.
var buildDir string

func TestMain(m *testing.M) {
	var err error
	if buildDir, err = os.MkdirTemp("", "callagent-release"); err == nil {
		defer os.RemoveAll(buildDir)
		err = os.Chmod(buildDir, 0o755)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1) //nolint:gocritic // the folder is empty
	}
	os.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin:/sbin") // dpkg insists on finding ldconfig
	m.Run()
}

// install leaves out the release's flags, so that it finds its packages already compiled by the other checks.
// It names -buildvcs, which is Go's default, in case GOFLAGS turns that off.
var install = sync.OnceValue(func() error {
	cmd := exec.Command("go", "install", "-C", repository, "-buildvcs=true", "./cmd/callagent")
	cmd.Env = append(os.Environ(), "GOBIN="+buildDir)
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("go install: %w\n%s", err, out)
	}
	return nil
})

func binary(t *testing.T) string {
	t.Helper()
	must(t, install())
	// go test caches a result until a file that the test looked at changes. It cannot see what go install and the scripts read.
	for name := range strings.SplitSeq(run(t, "git", "-C", repository, "ls-files", "-z"), "\x00") {
		_, _ = os.Stat(filepath.Join(repository, name))
	}
	return filepath.Join(buildDir, "callagent")
}

// run returns what a program printed, and fails the test if the program fails.
func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	return output(t, exec.CommandContext(t.Context(), program, args...))
}

func output(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, out)
	}
	return strings.TrimSpace(string(out))
}

// openFolder makes an empty folder that every user can reach.
func openFolder(t *testing.T, mode os.FileMode) string {
	t.Helper()
	folder, err := os.MkdirTemp(buildDir, "")
	must(t, err)
	must(t, os.Chmod(folder, mode))
	return folder
}

// checkDemo runs the demo as an ordinary user who can write neither to the current folder nor to home.
func checkDemo(t *testing.T, callagent, home string) {
	t.Helper()
	const nobody = 65534
	temporary := openFolder(t, 0o777)
	cmd := exec.CommandContext(t.Context(), callagent, "demo", "--once")
	cmd.Dir, cmd.Env = openFolder(t, 0o555), []string{"TMPDIR=" + temporary, "HOME=" + home}
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
	if os.Geteuid() == 0 {
		cmd.SysProcAttr.Credential = &syscall.Credential{Uid: nobody, Gid: nobody}
	}
	if story := output(t, cmd); !strings.Contains(story, "> Call back.") || !strings.Contains(story, "> Dispatch") {
		t.Errorf("the demo told of no callback and dispatch:\n%s", story)
	}
	if left, err := os.ReadDir(temporary); err != nil || len(left) > 0 {
		t.Errorf("the demo left %v behind (%v)", left, err)
	}
}

// checkVersion wants a command line that runs callagent to name the checkout's commit and a platform.
func checkVersion(t *testing.T, platform string, callagent ...string) {
	t.Helper()
	var got struct{ Version, Commit, Platform string }
	must(t, json.Unmarshal([]byte(run(t, callagent[0], append(callagent[1:], "version", "--json")...)), &got))
	commit := run(t, "git", "-C", repository, "rev-parse", "HEAD")
	if got.Commit != commit || !strings.HasPrefix(got.Version, "v") || got.Platform != platform {
		t.Errorf("%q is %+v; want commit %s on %s", callagent, got, commit, platform)
	}
}
