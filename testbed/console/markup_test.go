//go:build testbed

package console

import (
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/callagent/callagent/pidflo"
	"github.com/callagent/callagent/testbed/browser"
	"github.com/callagent/callagent/testbed/harness"
)

func TestACallersMarkupStaysText(t *testing.T) {
	markup := func(field string) string { return fmt.Sprintf(`<img id=%s src=x onerror=alert(1)>`, field) }
	const formula = `=cmd|' /C calc'!A0`
	profiles := filepath.Join(t.TempDir(), "profiles.csv")
	row := strings.Join([]string{number, markup("needs"), "no", markup("home"), "47.381", "-122.234"}, ",")
	if err := os.WriteFile(profiles, []byte("phone,needs,wants_text,address,latitude,longitude\n"+row), 0o600); err != nil {
		t.Fatal(err)
	}
	c := startCentre(t, harness.Options{Flags: []string{"--profiles", profiles}})
	b := c.openDesk("supervisor1", "supervisor", browser.Options{})
	caller := mobile(number)
	caller.Name, caller.Location.Civic = markup("display"), pidflo.Civic{"RD": markup("street"), "NAM": markup("place")}
	caller.Subscriber = markup("name")
	c.dial(caller)
	c.text(number, formula+markup("text"))
	shows := func(screen string, fields ...string) {
		t.Helper()
		for _, field := range fields {
			b.WaitText(screen, markup(field))
		}
		b.Wait("no markup became an element", `!document.querySelector("img")`)
	}
	shows(".board", "street")
	b.Press("o", "Enter")
	shows(".case", "street", "name", "text", "needs", "home")
	press(b, "Report")
	shows("main:not(:has(.case))", "street", "name", "text", "needs", "home")
	press(b, "Search")
	shows("main table", "street", "text")

	var file string
	b.Eval(`fetch(document.querySelector("a[download]").href).then((response) => response.text())`, &file)
	rows := must(csv.NewReader(strings.NewReader(file)).ReadAll())
	if len(rows) != 2 || !slices.Contains(rows[1], "'"+formula+markup("text")) {
		t.Errorf("the formula is not text in %q", rows)
	}
	press(b, "Audit")
	b.WaitText("main table", "profile")
}
