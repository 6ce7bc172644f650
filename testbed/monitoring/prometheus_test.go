//go:build testbed

package monitoring

import (
	"encoding/json"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/callagent/callagent/testbed/harness"
)

// prometheus is the real server, on loopback.
type prometheus struct {
	t   *testing.T
	url string
}

var client = &http.Client{Timeout: time.Minute, Transport: &http.Transport{DisableKeepAlives: true}}

// startPrometheus runs the shipped rules and example configuration, faster and with the agent as the target.
func startPrometheus(t *testing.T, agent *harness.Agent) prometheus {
	t.Helper()
	dir, config := t.TempDir(), read(t, deploy, "prometheus.yaml")
	for shipped, ours := range map[string]string{
		"scrape_interval: 5s": "scrape_interval: 1s", "evaluation_interval: 5s": "evaluation_interval: 1s",
		"127.0.0.1:8911": strings.TrimPrefix(agent.HTTP, "http://"),
	} {
		if !strings.Contains(config, shipped) {
			t.Fatalf("prometheus.yaml has no %q", shipped)
		}
		config = strings.ReplaceAll(config, shipped, ours)
	}
	for name, text := range map[string]string{"prometheus.yaml": config, "alerts.yaml": read(t, deploy, "alerts.yaml")} {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	address := harness.FreeAddress(t)
	p := prometheus{t, "http://" + address}
	cmd := exec.Command("prometheus", "--config.file=prometheus.yaml", "--storage.tsdb.path=data", "--web.listen-address="+address)
	cmd.Dir = dir
	harness.StartServer(t, "Prometheus", cmd, func() bool {
		response, err := client.Get(p.url + "/-/ready")
		return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
	})
	return p
}

func (p prometheus) get(path string, data any) {
	p.t.Helper()
	response, err := client.Get(p.url + "/api/v1/" + path)
	must(p.t, err)
	defer response.Body.Close()
	reply := struct {
		Status, Error string
		Data          any
	}{Data: data}
	must(p.t, json.NewDecoder(response.Body).Decode(&reply))
	if reply.Status != "success" {
		p.t.Fatalf("%s: %s", path, reply.Error)
	}
}

// finds reports whether a query has a result. It fails the test if the query is refused.
func (p prometheus) finds(query string) bool {
	p.t.Helper()
	var data struct{ Result []any }
	p.get("query?query="+url.QueryEscape(query), &data)
	return len(data.Result) > 0
}

type alert struct {
	State               string
	Labels, Annotations map[string]string
}

// firing returns the alerts that fire, by name.
func (p prometheus) firing() map[string]alert {
	p.t.Helper()
	var data struct{ Alerts []alert }
	p.get("alerts", &data)
	byName := map[string]alert{}
	for _, a := range data.Alerts {
		if a.State == "firing" {
			byName[a.Labels["alertname"]] = a
		}
	}
	return byName
}
