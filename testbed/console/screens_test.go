//go:build testbed

package console

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/callagent/callagent/testbed/browser"
	"github.com/callagent/callagent/testbed/harness"
)

// TestEveryScreenOfTheDemo checks each against WCAG. With CALLAGENT_SCREENSHOTS naming a folder it also draws each there.
func TestEveryScreenOfTheDemo(t *testing.T) {
	link := harness.StartDemo(t)
	b := browser.Open(t, browser.Options{})
	check := func(name string) {
		t.Helper()
		b.CheckAccessibility()
		b.Resize(320, 640) // WCAG 1.4.10
		b.Wait(name+" fits a narrow window", `document.documentElement.scrollWidth <= innerWidth`)
		for _, size := range [][2]int{{1920, 1080}, {1280, 800}} {
			if b.Resize(size[0], size[1]); os.Getenv("CALLAGENT_SCREENSHOTS") != "" {
				b.Eval(`new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)))`, nil)
				b.Screenshot(filepath.Join(os.Getenv("CALLAGENT_SCREENSHOTS"), fmt.Sprintf("%s-%d.png", name, size[0])))
			}
		}
	}
	open := func(need string) {
		b.Wait("a case with "+need, fmt.Sprintf(`![...document.querySelectorAll(".cases a")].find((a) => a.textContent.startsWith(%q)).click()`, need))
	}
	dialog := func(key, name string) {
		b.Press(key)
		b.Wait("the dialog "+name, `document.querySelector("dialog[open]")`)
		check(name)
		b.Press("Escape")
	}

	b.Go(link)
	b.WaitText(".status", "Headset ready")
	check("board")
	for _, kind := range []string{"tty", "distress", "keys", "sms"} {
		b.Click("[data-demo=" + kind + "]")
	}
	open("Distress")
	b.WaitText(".tasks", "Monitor line")
	check("distress")
	press(b, "Complete")
	check("task")
	b.Press("Escape")

	open("TTY")
	b.WaitText(".caller.panel", "Deaf")
	b.Press("t")
	b.WaitText(".standing", "You have this caller")
	b.WaitText(".log", "HELP FIRE GA")
	b.Press("Alt+1")
	b.WaitText(".log", "12 OAK ST GA")
	check("tty")
	b.Press("Escape")
	for key, name := range map[string]string{"d": "dispatch", "v": "verdict", "n": "note", "x": "transfer", "?": "keys"} {
		dialog(key, name)
	}
	press(b, "Report")
	b.WaitText("main:not(:has(.case))", "HELP FIRE GA")
	check("report")
	for _, screen := range []string{"Search", "Charts", "Audit"} {
		press(b, screen)
		b.Wait(screen+" has its figures", fmt.Sprintf(`document.title.includes(%q) && document.querySelector("main table")`, screen))
		check(screen)
	}

	b.Press("?")
	b.Click("dialog .choice:last-of-type input")
	b.Press("Escape")
	open("Key pressed")
	b.WaitText(".way", "aloud")
	check("light")
	press(b, "Sign out")
	b.WaitText(".sign-in", "There are no accounts yet")
	b.Go(link)
	b.WaitText(".sign-in .error", "link")
	check("sign-in")
}
