//go:build testbed

package release

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
)

// system is a folder that dpkg takes for the root, so that no test changes the machine it runs on.
type system string

func newSystem(t *testing.T) system {
	t.Helper()
	s := system(openFolder(t, 0o755))
	for _, folder := range []string{"/etc", "/var/lib/dpkg"} {
		must(t, os.MkdirAll(s.path(folder), 0o755))
	}
	return s
}

func (s system) path(name string) string { return filepath.Join(string(s), name) }

func (s system) dpkg(t *testing.T, args ...string) string {
	t.Helper()
	args = append([]string{"dpkg", "--root", string(s), "--log", os.DevNull, "--force-script-chrootless", "--force-depends", "--force-unsafe-io"}, args...)
	if os.Geteuid() != 0 {
		args = append([]string{"fakeroot"}, args...)
	}
	return run(t, args[0], args[1:]...)
}

func (s system) wantMode(t *testing.T, name string, want fs.FileMode) fs.FileInfo {
	t.Helper()
	info, err := os.Stat(s.path(name))
	must(t, err)
	if info.Mode().Perm() != want {
		t.Errorf("%s has mode %o, want %o", name, info.Mode().Perm(), want)
	}
	return info
}

func (s system) wantNo(t *testing.T, names ...string) {
	t.Helper()
	for _, name := range names {
		if _, err := os.Lstat(s.path(name)); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s is there (%v)", name, err)
		}
	}
}

func buildPackage(t *testing.T, version string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), repository+"/scripts/build-deb", binary(t), t.TempDir(), version)
	cmd.Env = append(os.Environ(), "DEB_COMPRESSION=none")
	return output(t, cmd)
}

const (
	program    = "/usr/bin/callagent"
	configFile = "/etc/callagent/callagent.yaml"
	secrets    = "/etc/callagent/secrets.env"
	unit       = "/lib/systemd/system/callagent.service"
	enabled    = "/etc/systemd/system/multi-user.target.wants/callagent.service"
)

func TestInstalledPackageRunsTheDemo(t *testing.T) {
	t.Parallel()
	s := newSystem(t)
	s.dpkg(t, "--install", buildPackage(t, "v1.0.0"))
	checkVersion(t, "linux/"+runtime.GOARCH, s.path(program))
	checkDemo(t, s.path(program), "/nonexistent")
}

func TestPackageKeepsSettingsThroughAnUpgradeAndRecordsThroughAPurge(t *testing.T) {
	t.Parallel()
	s := newSystem(t)
	older, newer := buildPackage(t, "v0.0.0-20260307180000-0123456789ab"), buildPackage(t, "v0.0.0")
	s.dpkg(t, "--install", older)
	s.wantNo(t, enabled)
	s.wantMode(t, secrets, 0o600)
	owner := s.wantMode(t, dataFolder, 0o700).Sys().(*syscall.Stat_t).Uid
	if users := read(t, s.path("/etc/passwd")); !strings.HasPrefix(users, unitSetting(t, "User")+":") || owner == 0 {
		t.Errorf("the data folder belongs to uid %d, and the users are %q", owner, users)
	}

	kept := map[string]string{configFile: "policy: valleycom\n", secrets: "CALLAGENT_API_TOKEN=x\n", dataFolder + "/callagent.db": "cases"}
	for name, text := range kept {
		write(t, s.path(name), text)
	}
	run(t, "systemctl", "--root", string(s), "enable", "callagent")
	wantKept := func(after string) {
		t.Helper()
		for name, text := range kept {
			if got := read(t, s.path(name)); got != text {
				t.Errorf("after %s, %s holds %q", after, name, got)
			}
		}
	}
	if said := s.dpkg(t, "--install", newer); strings.Contains(said, "downgrading") {
		t.Errorf("a release must sort after the commits before it:\n%s", said)
	}
	wantKept("an upgrade")
	s.dpkg(t, "--install", older)
	wantKept("a rollback")
	s.dpkg(t, "--remove", "callagent")
	wantKept("a removal")
	s.dpkg(t, "--purge", "callagent")
	s.wantNo(t, program, unit, enabled, configFile, secrets)
	delete(kept, configFile)
	delete(kept, secrets)
	wantKept("a purge")
}

func TestSystemdAcceptsTheUnitAndFindsItConfined(t *testing.T) {
	t.Parallel()
	// It looks for the program on this machine.
	text := strings.ReplaceAll(read(t, repository, "deploy/callagent.service"), program, binary(t))
	path := write(t, filepath.Join(t.TempDir(), "callagent.service"), text)
	if said := run(t, "systemd-analyze", "verify", "--man=no", path); strings.Contains(said, "callagent.service") {
		t.Error(said)
	}
	run(t, "systemd-analyze", "security", "--offline=true", "--threshold=20", path) // 2.0 of 10
}
