package demo

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"

	"github.com/callagent/callagent/internal/access"
)

// This file lets a person into the demo's console, which has no password.

func (s *stage) link(onUse func()) string {
	return fmt.Sprintf("http://%s/#link=%s", s.agent.HTTP, s.agent.Gate.Link("Demo supervisor", access.Supervisor, onUse))
}

// printLink prints another whenever one has been used.
func (s *stage) printLink() {
	s.printf("The console, by a link that works once:\n  %s\n", s.link(s.printLink))
}

// openBrowser does nothing where there is no desktop, since the link has been printed.
func (s *stage) openBrowser() {
	opener := "xdg-open"
	if runtime.GOOS == "darwin" {
		opener = "open"
	} else if os.Getenv("DISPLAY")+os.Getenv("WAYLAND_DISPLAY") == "" {
		return
	}
	if command := exec.Command(opener, s.link(nil)); command.Start() == nil {
		go command.Wait() //nolint:errcheck // it only reaps the process
	}
}
