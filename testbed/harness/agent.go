//go:build testbed

package harness

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// Token is the API token of every agent.
const Token = "testbed-token-of-no-value"

// Options set an agent up. The zero value is the valleycom pack with no trunk and no CAD.
type Options struct {
	Trunk string
	CAD   *CAD
	// Pack is a built-in pack in place of valleycom.
	Pack string
	// Quick shortens the waits after each challenge, for a test that is not about the 30 s.
	Quick bool
	// Config is the YAML for --config.
	Config string
	// Flags are further arguments. They outrank the harness's own.
	Flags []string
	// Env holds further variables, as NAME=value.
	Env []string
}

const quickWaits = "settings: {greeting_wait: 200ms, tty_wait: 500ms, keys_wait: 500ms, callback_wait: 500ms}"

// Agent is a running callagent serve.
type Agent struct {
	SIP  string // HOST:PORT
	HTTP string // a URL
	// StartedIn is how long the latest run took to say that it takes calls, to the kernel's tick.
	StartedIn time.Duration

	t       testing.TB
	args    []string
	env     []string
	process *process
	logs    []string // the standard error of every run
}

// StartAgent returns an agent that is ready for calls. When the test ends the agent must exit 0 on
// SIGTERM, have met no data race or panic, and have nothing of a caller's in its logs or metrics.
func StartAgent(t testing.TB, o Options) *Agent {
	t.Helper()
	dir, pack := t.TempDir(), cmp.Or(o.Pack, "valleycom")
	if o.Quick {
		pack = writeFile(t, dir, "quick.yaml", "extends: "+pack+"\n"+quickWaits)
	}
	args := []string{"serve", "--sip", address(0), "--http", address(0), "--data", filepath.Join(dir, "data"), "--policy", pack}
	if o.Trunk != "" {
		args = append(args, "--trunk", o.Trunk)
	}
	if o.CAD != nil {
		args = append(args, "--cad-webhook", o.CAD.URL)
	}
	if o.Config != "" {
		args = append(args, "--config", writeFile(t, dir, "config.yaml", o.Config))
	}
	a := &Agent{t: t, args: append(args, o.Flags...), env: o.Env}
	a.Start()
	return a
}

var (
	sipLine  = regexp.MustCompile(`(?m)^SIP +((?:127\.0\.0\.1|\[::1\]):\d+)\s`)
	httpLine = regexp.MustCompile(`(?m)^HTTP +(http://127\.0\.0\.1:\d+)\D`)
)

// Start runs an agent again after Kill or Stop, on the same data and new ports.
func (a *Agent) Start() {
	a.t.Helper()
	a.Launch()
	p, launched := a.process, time.Now()
	p.waitReady(a.t, func() bool {
		banner := contents(p.stdout)
		sip, http := sipLine.FindStringSubmatch(banner), httpLine.FindStringSubmatch(banner)
		if sip == nil || http == nil {
			return false
		}
		a.SIP, a.HTTP = sip[1], http[1]
		return true
	})
	banner, err := os.Stat(p.stdout)
	must(a.t, err)
	a.StartedIn = banner.ModTime().Sub(launched)
	a.t.Cleanup(func() {
		if a.process == p {
			a.Stop()
		}
	})
}

// Launch is Start without the wait, for a test that kills the agent as it starts.
func (a *Agent) Launch() {
	a.t.Helper()
	path, err := binary()
	must(a.t, err)
	cmd := exec.Command(path, a.args...)
	cmd.Env = slices.Concat(os.Environ(), []string{"CALLAGENT_API_TOKEN=" + Token, "GORACE=atexit_sleep_ms=0"}, a.env)
	a.process = startProcess(a.t, cmd)
	a.logs = append(a.logs, a.process.stderr)
}

var linkLine = regexp.MustCompile(`http://127\.0\.0\.1:\d+/#link=\w+\n`)

// StartDemo runs callagent demo until the test ends, and returns the link to its console.
func StartDemo(t testing.TB) (link string) {
	t.Helper()
	path, err := binary()
	must(t, err)
	cmd := exec.Command(path, "demo", "--no-open")
	cmd.Env = append(os.Environ(), "TMPDIR="+t.TempDir())
	p := startProcess(t, cmd)
	p.waitReady(t, func() bool {
		link = strings.TrimSpace(linkLine.FindString(contents(p.stdout)))
		return link != ""
	})
	return link
}

// Kill ends the agent as kill -9 does.
func (a *Agent) Kill() {
	a.process.kill()
	a.process = nil
}

// Stop ends the agent with SIGTERM, and makes the checks that StartAgent describes.
func (a *Agent) Stop() {
	a.t.Helper()
	p := a.process
	a.process = nil
	defer func() {
		if a.t.Failed() {
			a.t.Logf("the end of the agent's log:\n%s", tail(a.Log()))
		}
	}()
	if p.exited() {
		a.t.Fatalf("the agent ended by itself: %v", p.cmd.ProcessState)
	}
	cases, metrics := a.Cases(), a.Metrics()
	if panics := a.Metric("callagent_case_panics_total"); panics != 0 {
		a.t.Errorf("%v cases panicked", panics)
	}
	must(a.t, p.cmd.Process.Signal(syscall.SIGTERM))
	// SIGTERM alone would wait for the calls that the test has left up.
	if err := p.cmd.Process.Signal(syscall.SIGINT); !errors.Is(err, os.ErrProcessDone) {
		must(a.t, err)
	}
	Wait(a.t, "the agent to exit on SIGTERM", p.exited)
	if !p.cmd.ProcessState.Success() {
		a.t.Errorf("after SIGTERM: %v", p.cmd.ProcessState)
	}
	log := a.Log()
	if _, race, found := strings.Cut(log, "DATA RACE"); found {
		a.t.Errorf("DATA RACE%.6000s", race)
	}
	for _, c := range cases {
		for _, private := range c.private() {
			if strings.Contains(log, private) || strings.Contains(metrics, private) {
				a.t.Errorf("the caller's %q is in the log or the metrics", private)
			}
		}
	}
	if a.t.Failed() {
		for _, c := range cases[:min(len(cases), 3)] {
			a.t.Logf("%+v", c)
		}
	}
}

// Log returns what the agent has logged, over all its runs.
func (a *Agent) Log() string {
	var log strings.Builder
	for _, path := range a.logs {
		log.WriteString(contents(path))
	}
	return log.String()
}

// private returns what must stay out of logs and metrics, leaving out text short enough to occur by chance.
func (c Case) private() []string {
	const shortest = 7
	all := []string{strings.TrimPrefix(c.Number, "+1"), c.Said("caller", "")}
	if l := c.Location; l != nil {
		all = append(all, l.Civic["RD"])
		for _, degrees := range []float64{l.Lat, l.Lon} {
			if text := fmt.Sprintf("%.6f", degrees); degrees != 0 {
				all = append(all, strings.TrimPrefix(text[:len(text)-2], "-"))
			}
		}
	}
	var private []string
	for _, text := range all {
		if len(text) >= shortest {
			private = append(private, text)
		}
	}
	return private
}

// Command runs the binary to its end, and returns its standard output.
func Command(t testing.TB, stdin string, args ...string) []byte {
	t.Helper()
	path, err := binary()
	must(t, err)
	cmd := exec.Command(path, args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), t.Output()
	out, err := cmd.Output()
	must(t, err)
	return out
}
