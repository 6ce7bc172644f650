//go:build testbed && dist

package release

import (
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

const dist = repository + "/dist"

var emulators = map[string]string{"amd64": "qemu-x86_64-static", "arm64": "qemu-aarch64-static"}

func distPackage(t *testing.T, architecture string) string {
	t.Helper()
	found, err := filepath.Glob(dist + "/callagent_*_" + architecture + ".deb")
	if err != nil || len(found) != 1 {
		t.Fatalf("found %q for %s (%v); run make dist", found, architecture, err)
	}
	return found[0]
}

// clone checks the last commit out in another folder.
func clone(t *testing.T) string {
	t.Helper()
	origin, err := filepath.Abs(repository)
	must(t, err)
	folder := t.TempDir()
	run(t, "git", "clone", "--quiet", "file://"+origin, folder)
	return folder
}

func TestDistIsReproducible(t *testing.T) {
	if changed := run(t, "git", "-C", repository, "status", "--porcelain"); changed != "" {
		t.Fatalf("a release is built from a commit; commit these first:\n%s", changed)
	}
	check := exec.CommandContext(t.Context(), "sha256sum", "--check", "--strict", "SHA256SUMS")
	check.Dir = dist
	output(t, check)

	again := clone(t)
	run(t, "sh", "-c", `umask 077 && TZ=America/Chicago GOAMD64=v3 "$0/scripts/dist"`, again)
	if first, second := read(t, dist, "SHA256SUMS"), read(t, again, "dist/SHA256SUMS"); first != second {
		t.Errorf("one build gave\n%s\nand another\n%s", first, second)
	}
}

func TestDistPackagesPassLintian(t *testing.T) {
	run(t, "lintian", "--fail-on", "error,warning", distPackage(t, "amd64"), distPackage(t, "arm64"))
}

const location = `<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10" entity="pres:caller@carrier.example">
<tuple id="a"><status><gp:geopriv><gp:location-info><Point xmlns="http://www.opengis.net/gml" srsName="urn:ogc:def:crs:EPSG::4326">
<pos>47.38 -122.23</pos></Point></gp:location-info></gp:geopriv></status></tuple></presence>`

func TestDistBinariesAreStaticAndWorkOnEachArchitecture(t *testing.T) {
	folder := t.TempDir()
	pidf, speech, hum := write(t, filepath.Join(folder, "location.xml"), location), filepath.Join(folder, "speech.wav"), filepath.Join(folder, "hum.wav")
	run(t, "flite", "-voice", "slt", "-t", "Hello, I need some help here, please.", "-o", speech)
	run(t, "sox", "-R", "-n", "-r", "8000", "-b", "16", hum, "synth", "5", "brownnoise", "vol", "0.05")
	for architecture, emulator := range emulators {
		callagent := []string{dist + "/callagent-linux-" + architecture}
		file, err := elf.Open(callagent[0])
		must(t, err)
		if slices.ContainsFunc(file.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
			t.Errorf("%s needs a dynamic loader", callagent[0])
		}
		must(t, file.Close())
		if architecture != runtime.GOARCH {
			callagent = append([]string{emulator}, callagent...)
		}
		checkVersion(t, "linux/"+architecture, callagent...)
		for want, args := range map[string][]string{
			`"lat":47.38,"lon":-122.23`: {"locate", "--json", pidf},
			`"verdict":"voice"`:         {"listen", "--json", speech},
			`"verdict":"silence"`:       {"listen", "--json", hum},
		} {
			if got := run(t, callagent[0], slices.Concat(callagent[1:], args)...); !strings.Contains(got, want) {
				t.Errorf("%s %s: no %s in %s", architecture, args[0], want, got)
			}
		}
	}
}

func TestDistPackageRunsTheDemo(t *testing.T) {
	t.Parallel()
	s := newSystem(t)
	s.dpkg(t, "--install", distPackage(t, runtime.GOARCH))
	checkDemo(t, s.path(program), openFolder(t, 0o555))
}

func TestGoInstallFromACloneRunsTheDemo(t *testing.T) {
	t.Parallel()
	bin := openFolder(t, 0o755)
	cmd := exec.CommandContext(t.Context(), "go", "install", "-buildvcs=true", "./cmd/callagent")
	cmd.Dir, cmd.Env = clone(t), append(os.Environ(), "GOBIN="+bin)
	output(t, cmd)
	checkVersion(t, "linux/"+runtime.GOARCH, bin+"/callagent")
	checkDemo(t, bin+"/callagent", "")
}
