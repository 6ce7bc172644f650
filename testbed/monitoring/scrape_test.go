//go:build testbed

package monitoring

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/callagent/callagent/internal/testca"
	"github.com/callagent/callagent/testbed/harness"
)

func TestPrometheusFiresAndResolvesTheCADAlert(t *testing.T) {
	t.Parallel()
	cad, carrier := harness.NewCAD(t), harness.StartCarrier(t, harness.Scenario{Name: "carrier-busy"})
	agent := harness.StartAgent(t, harness.Options{CAD: cad, Trunk: carrier.Trunk, Quick: true, Flags: []string{"--call-takers", harness.DeadTrunk(t)}})
	p := startPrometheus(t, agent)
	harness.Wait(t, "the first scrape", func() bool { return p.finds(`up{job="callagent"} == 1`) })
	if firing := p.firing(); len(firing) > 0 {
		t.Fatalf("a healthy agent has alerts: %v", firing)
	}

	agent.Call(harness.Scenario{Name: "hangup", Callers: []string{harness.Number(0) + ";47.38093;-122.23484;8"}})
	var fired alert
	harness.Wait(t, "CADBacklog to fire", func() bool { fired = p.firing()["CADBacklog"]; return fired.State != "" })
	if fired.Labels["severity"] != "critical" || !strings.Contains(fired.Annotations["summary"], "by hand") {
		t.Errorf("the alert is %+v", fired)
	}
	if !p.finds("callagent_hangups_total == 1") {
		t.Error("the hang-up was not counted")
	}

	cad.Listen()
	harness.Wait(t, "every alert to resolve", func() bool { return len(p.firing()) == 0 })
	if cad.Incidents() != 1 {
		t.Errorf("CAD has %d incidents", cad.Incidents())
	}
}

// fullAgent has every part that brings metrics of its own. Its peers never answer, and its certificates last a day at most.
func fullAgent(t *testing.T) *harness.Agent {
	t.Helper()
	dir := t.TempDir()
	certificate, key, ca := testca.New().WriteFiles(dir, "127.0.0.1")
	cmd := exec.Command("openssl", strings.Fields("req -x509 -newkey ed448 -nodes -days 1 -subj /CN=psap.test -keyout log.key -out log.pem")...)
	cmd.Dir = dir
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("openssl: %v\n%s", err, out)
	}
	return harness.StartAgent(t, harness.Options{Trunk: harness.DeadTrunk(t), Config: fmt.Sprintf(`
trunk_probe: 1h
abandoned_calls: %q
tls: {certificate: %[2]q, key: %[3]q, ca: %[4]q}
https: {listen: "127.0.0.1:0", certificate: %[2]q, key: %[3]q}
logging: {services: [%[5]q], key: %[6]q, certificate: %[7]q}
`, harness.DeadTrunk(t), certificate, key, ca, harness.NewCAD(t).URL, filepath.Join(dir, "log.key"), filepath.Join(dir, "log.pem"))})
}

func dashboardQueries(t *testing.T) (queries []string) {
	t.Helper()
	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	must(t, json.Unmarshal([]byte(read(t, deploy, "dashboard.json")), &dashboard))
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			queries = append(queries, target.Expr)
		}
	}
	if len(queries) == 0 {
		t.Fatal("the dashboard has no queries")
	}
	return queries
}

var (
	selector = regexp.MustCompile(`\b(callagent|process)_\w+(\{[^}]*\})?`)
	recorded = regexp.MustCompile(`\bcallagent:[\w:]+`)
)

func TestRulesAndDashboardAskForWhatTheAgentExports(t *testing.T) {
	t.Parallel()
	p := startPrometheus(t, fullAgent(t))
	harness.Wait(t, "four certificates to be found expiring", func() bool {
		return p.finds(`count(ALERTS{alertname="CertificateAboutToExpire"}) == 4`)
	})
	if p.finds("callagent_certificate_expiry_timestamp_seconds < time()") {
		t.Error("a good certificate is reported as expired")
	}

	queries, records := dashboardQueries(t), map[string]bool{}
	for _, r := range rules(t) {
		queries, records[r.Record] = append(queries, r.Expr), true
	}
	for _, query := range queries {
		p.finds(query)
		for _, series := range selector.FindAllString(query, -1) { // with its labels, which can be misspelt too
			if !p.finds(series) {
				t.Errorf("the agent exports no %s", series)
			}
		}
		for _, name := range recorded.FindAllString(query, -1) {
			if !records[name] {
				t.Errorf("no rule records %s", name)
			}
		}
	}
}
