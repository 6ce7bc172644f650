//go:build testbed

package monitoring

import (
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"

	"github.com/callagent/callagent/testbed/harness"
)

func TestPromtoolPassesTheRules(t *testing.T) {
	t.Parallel()
	for _, args := range []string{"check config prometheus.yaml", "check rules --lint-fatal alerts.yaml", "test rules alerts_test.yaml"} {
		words := strings.Fields(args)
		read(t, deploy, words[len(words)-1]) // go test caches a result until a file that it saw read changes
		cmd := exec.CommandContext(t.Context(), "promtool", words...)
		cmd.Dir = deploy
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Errorf("promtool %s: %v\n%s", args, err, out)
		}
	}
}

func TestEveryAlertIsTestedFiringAndQuiet(t *testing.T) {
	t.Parallel()
	var file struct {
		Tests []struct {
			Alerts []struct {
				Name   string `yaml:"alertname"`
				Firing []any  `yaml:"exp_alerts"`
			} `yaml:"alert_rule_test"`
			Queries []struct {
				Expr    string
				Samples []any `yaml:"exp_samples"`
			} `yaml:"promql_expr_test"`
		}
	}
	must(t, yaml.Unmarshal([]byte(read(t, deploy, "alerts_test.yaml")), &file))
	type claim struct {
		alert string
		fires bool
	}
	claims, counted := map[claim]bool{}, regexp.MustCompile(`ALERTS{alertname="(\w+)",alertstate="firing"}`)
	for _, test := range file.Tests {
		for _, a := range test.Alerts {
			claims[claim{a.Name, len(a.Firing) > 0}] = true
		}
		for _, q := range test.Queries {
			if name := counted.FindStringSubmatch(q.Expr); name != nil {
				claims[claim{name[1], len(q.Samples) > 0}] = true
			}
		}
	}
	for _, a := range alerts(t) {
		for _, c := range []claim{{a.Alert, true}, {a.Alert, false}} {
			if !claims[c] {
				t.Errorf("no test says %+v", c)
			}
			delete(claims, c)
		}
	}
	if len(claims) > 0 { // promtool finds a misspelt alert quiet
		t.Errorf("tests of alerts that do not exist: %+v", claims)
	}
}

func TestEveryAlertHasARunbookEntry(t *testing.T) {
	t.Parallel()
	entries := map[string]string{}
	for _, section := range strings.Split(read(t, "../../docs/runbook.md"), "\n### ")[1:] {
		name, text, _ := strings.Cut(section, "\n")
		entries[name] = text
	}
	for _, a := range alerts(t) {
		severity := a.Labels["severity"]
		if !slices.Contains([]string{"critical", "warning"}, severity) || a.Annotations["summary"] == "" {
			t.Errorf("%s lacks a severity or a summary", a.Alert)
		}
		if got, want := a.Annotations["runbook_url"], runbook+"#"+strings.ToLower(a.Alert); got != want {
			t.Errorf("%s links to %q, want %q", a.Alert, got, want)
		}
		for _, part := range []string{"`" + severity + "`", "**Callers:**", "**Floor:**", "**Engineer:**"} {
			if !strings.Contains(entries[a.Alert], part) {
				t.Errorf("the runbook's entry for %s lacks %s", a.Alert, part)
			}
		}
		delete(entries, a.Alert)
	}
	for name := range entries {
		t.Errorf("the runbook has %s, which is no alert", name)
	}
}

func TestTheRunbooksCommandsExist(t *testing.T) {
	t.Parallel()
	var commands []string
	for _, match := range regexp.MustCompile("`callagent ([^`]+)`").FindAllStringSubmatch(read(t, "../../docs/runbook.md"), -1) {
		commands = append(commands, match[1])
	}
	if slices.Sort(commands); len(commands) == 0 {
		t.Fatal("the runbook has no commands")
	}
	for _, command := range slices.Compact(commands) {
		// An unknown command or flag is wrong usage even with --help, which keeps a known one from running.
		harness.Command(t, "", append(strings.Fields(command), "--help")...)
	}
}
