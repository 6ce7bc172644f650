package browser

import (
	"os"
	"path/filepath"
)

const axePath = "bin/axe-core/node_modules/axe-core/axe.min.js"

// Preloading is off because it would make requests of its own.
const runAxe = `axe.run(document, {
	runOnly: ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"], resultTypes: ["violations"], preload: false,
}).then(({violations}) => violations.flatMap((rule) => rule.nodes.map((node) =>
	[rule.id + ": " + rule.help, node.target + " " + node.html, node.failureSummary].join("\n"))))`

// CheckAccessibility fails the test with each violation of WCAG 2.2 A and AA that axe-core finds.
func (b *Browser) CheckAccessibility() {
	b.t.Helper()
	var loaded bool
	if b.Eval(`"axe" in window`, &loaded); !loaded {
		source, err := os.ReadFile(filepath.Join(moduleRoot(), axePath))
		if err != nil {
			b.t.Fatalf("axe-core is missing; run scripts/install-browser-tools: %v", err)
		}
		b.Eval(string(source)+"\n;null", nil)
	}
	var violations []string
	b.Eval(runAxe, &violations)
	for _, violation := range violations {
		b.t.Errorf("accessibility: %s", violation)
	}
}

func moduleRoot() string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}
	return dir
}
