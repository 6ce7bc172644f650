package browser

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/chromedp/chromedp"
)

// Kill ends the whole browser with no goodbye, as a crash does.
func (c *chromium) Kill() {
	c.t.Helper()
	c.signal(syscall.SIGKILL)
	c.frozen = false
}

// Freeze stops the whole browser and leaves its connections open, as a pulled cable does.
func (c *chromium) Freeze() {
	c.t.Helper()
	c.signal(syscall.SIGSTOP)
	c.frozen = true
}

// Thaw undoes Freeze.
func (c *chromium) Thaw() {
	c.t.Helper()
	c.signal(syscall.SIGCONT)
	c.frozen = false
}

func (c *chromium) signal(signal syscall.Signal) {
	c.t.Helper()
	process := chromedp.FromContext(c.root).Browser.Process()
	if err := process.Signal(syscall.Signal(0)); err != nil { // its id may be another's by now
		c.t.Errorf("Chromium has already ended: %v", err)
		return
	}
	for _, id := range family(process.Pid) {
		if err := syscall.Kill(id, signal); err != nil && !errors.Is(err, syscall.ESRCH) {
			c.t.Errorf("signalling Chromium's process %d: %v", id, err)
		}
	}
}

// family returns a process and its descendants. Where there is no /proc, it is the process alone.
func family(root int) []int {
	children := map[int][]int{}
	paths, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range paths {
		data, _ := os.ReadFile(path) // it may have ended
		stat := string(data)
		var id, parent int
		var state string
		// The name in brackets may hold anything.
		before, _, _ := strings.Cut(stat, "(")
		if _, err := fmt.Sscan(before+stat[strings.LastIndex(stat, ")")+1:], &id, &state, &parent); err == nil {
			children[parent] = append(children[parent], id)
		}
	}
	ids := []int{root}
	for i := 0; i < len(ids); i++ {
		ids = append(ids, children[ids[i]]...)
	}
	return ids
}
