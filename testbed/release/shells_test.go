//go:build testbed

package release

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// openTerminal returns the two ends of a pseudo-terminal.
func openTerminal(t *testing.T) (keyboard, terminal *os.File) {
	t.Helper()
	fd, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	must(t, err)
	keyboard = os.NewFile(uintptr(fd), "/dev/ptmx")
	t.Cleanup(func() { keyboard.Close() })
	must(t, unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0))
	must(t, unix.IoctlSetWinsize(fd, unix.TIOCSWINSZ, &unix.Winsize{Row: 50, Col: 500}))
	number, err := unix.IoctlGetInt(fd, unix.TIOCGPTN)
	must(t, err)
	terminal, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	must(t, err)
	t.Cleanup(func() { terminal.Close() })
	return keyboard, terminal
}

// startShell returns a function that types a line into an interactive shell, and returns the words that it ran.
func startShell(t *testing.T, folder, setUp string, shell ...string) (enter func(keys string) string) {
	t.Helper()
	keyboard, terminal := openTerminal(t)
	ctx, stop := context.WithCancel(t.Context())
	cmd := exec.CommandContext(ctx, shell[0], shell[1:]...)
	cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr = folder, terminal, terminal, terminal
	cmd.Env = []string{"TERM=dumb", "LANG=C.UTF-8", "HOME=" + t.TempDir(), "PATH=" + filepath.Dir(binary(t)) + ":" + os.Getenv("PATH")}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	must(t, cmd.Start())
	t.Cleanup(func() {
		stop()
		_ = cmd.Wait() // it was killed
	})

	var screen string
	until := func(mark string) (before string) {
		t.Helper()
		must(t, keyboard.SetReadDeadline(time.Now().Add(time.Minute)))
		for buffer := make([]byte, 4096); !strings.Contains(screen, mark); {
			n, err := keyboard.Read(buffer)
			if screen += string(buffer[:n]); err != nil {
				t.Fatalf("waiting for %q: %v; the screen has %q", mark, err, screen)
			}
		}
		before, screen, _ = strings.Cut(screen, mark)
		return before
	}
	// Each mark is typed in two pieces, so that its echo is not taken for it. Keys typed before the prompt would not be edited.
	fmt.Fprintln(keyboard, setUp)
	return func(keys string) string {
		t.Helper()
		until("ready>")
		// Ctrl-A and Ctrl-E make the completed line the arguments of printf.
		fmt.Fprintf(keyboard, "%s\x01printf '%%s|' be''gin \x05 en''d\n", keys)
		until("begin|callagent|")
		return strings.TrimSuffix(until("|end|"), "/") // zsh drops a folder's slash
	}
}

func TestTabCompletesInEachShell(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	write(t, filepath.Join(folder, "open line.wav"), "")
	write(t, filepath.Join(folder, "our-pack.yaml"), "")
	write(t, filepath.Join(folder, "records.txt"), "")
	must(t, os.Mkdir(filepath.Join(folder, "records-2026"), 0o755))
	for _, shell := range []struct {
		command []string
		setUp   string
	}{
		{[]string{"bash", "--norc", "--noprofile"}, `source <(callagent completion bash); PS1=rea''dy\>`},
		{[]string{"zsh", "--no-rcs"}, `autoload compinit; compinit -D -u; source <(callagent completion zsh); PS1=rea''dy\>`},
		{[]string{"zsh", "--no-rcs"}, // as the package installs it
			`callagent completion zsh >~/_callagent; fpath+=(~); autoload compinit; compinit -D -u; PS1=rea''dy\>`},
		{[]string{"fish", "--no-config", "--private"}, `callagent completion fish | source; function fish_prompt; printf rea''dy\>; end`},
	} {
		t.Run(shell.command[0], func(t *testing.T) {
			enter := startShell(t, folder, shell.setUp, shell.command...)
			for typed, want := range map[string]string{
				"loca\t":                               "locate",
				"policy sim\t--even\topen_\t":          "policy|simulate|--event|open_line",
				"cases --state=clo\t":                  "cases|--state=closed",
				"serve --sip 127.0.0.1:5060 --polic\t": "serve|--sip|127.0.0.1:5060|--policy",
				"serve --policy valle\t":               "serve|--policy|valleycom",
				"policy diff base\tour\t":              "policy|diff|baseline|our-pack.yaml",
				"serve --config=our\t":                 "serve|--config=our-pack.yaml",
				"listen ope\t--js\t":                   "listen|open line.wav|--json",
				"verify --data rec\t":                  "verify|--data|records-2026",
				"serve --trunk our\t":                  "serve|--trunk|our",
				"user role --data a\\ b desk1 supe\t":  "user|role|--data|a b|desk1|supervisor",
			} {
				if got := enter("callagent " + typed); got != want {
					t.Errorf("%q became %q, want %q", typed, got, want)
				}
			}
		})
	}
}
