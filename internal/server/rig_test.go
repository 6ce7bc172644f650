package server

import (
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/api"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/pidflo"
	"github.com/callagent/callagent/sip"
	"github.com/callagent/callagent/testbed/sim"
)

const (
	token  = "secret"
	number = "+12065550100"
)

// rig is an agent between a simulated network and a CAD, all on real sockets.
type rig struct {
	*testing.T
	*Server
	config  config.Config
	network *sim.Network

	mu    sync.Mutex
	eidos []string
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// newRig runs pack with short waits.
func newRig(t *testing.T, pack string, adjust ...func(*rig)) *rig {
	t.Parallel()
	return newLoneRig(t, pack, adjust...)
}

// newLoneRig is for a test whose audio must not be held up by the others.
func newLoneRig(t *testing.T, pack string, adjust ...func(*rig)) *rig {
	r := &rig{T: t, config: config.Default(), network: must(sim.Start())}
	t.Cleanup(r.network.Close)
	cad := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		r.mu.Lock()
		defer r.mu.Unlock()
		r.eidos = append(r.eidos, string(body))
	}))
	t.Cleanup(cad.Close)
	c := &r.config
	c.SIP, c.HTTP, c.Data, c.CADWebhook, c.Trunks = "127.0.0.1:0", "127.0.0.1:0", t.TempDir(), cad.URL, []sip.Trunk{must(r.network.Trunk())}
	c.Policy = r.write("pack.yaml", "extends: "+pack+"\nsettings: {greeting_wait: 100ms, tty_wait: 2s, keys_wait: 100ms, callback_wait: 1s, text_wait: 2s}")
	for _, change := range adjust {
		change(r)
	}
	r.start()
	t.Cleanup(func() { r.Close() })
	return r
}

// patience is far longer than anything takes.
const patience = 90 * time.Second

// Context ends with the test, or when it has waited too long.
func (r *rig) Context() context.Context {
	ctx, cancel := context.WithTimeout(r.T.Context(), patience)
	r.Cleanup(cancel)
	return ctx
}

func (r *rig) write(name, text string) string {
	path := filepath.Join(r.config.Data, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		r.Fatal(err)
	}
	return path
}

// starting lets one agent start at a time. Many at once starve the RTP clocks of those that are running.
var starting sync.Mutex

func (r *rig) start() {
	starting.Lock()
	defer starting.Unlock()
	demo := []api.DemoCall{{Kind: "none", Place: func() error { return nil }}}
	r.Server = must(Start(r.Context(), r.config, Options{Token: token, SMSToken: token, Demo: demo, Log: slog.New(slog.NewTextHandler(r.Output(), nil))}))
}

func mobile(radius float64) sim.Caller {
	return sim.Caller{Number: number, Location: &pidflo.Location{Shape: pidflo.ShapeCircle, Lat: new(47.4), Lon: new(-122.2), Uncertainty: &radius}}
}

func house() sim.Caller {
	return sim.Caller{Number: number, Location: &pidflo.Location{Shape: pidflo.ShapeCivic, Civic: pidflo.Civic{"RD": "Oak", "HNO": "12"}}}
}

func (r *rig) dial(caller sim.Caller) *sim.Phone {
	return must(r.network.Dial(r.Context(), r.SIP, caller))
}

func (r *rig) request(method, path, body string) (status int, reply string) {
	request := must(http.NewRequestWithContext(r.Context(), method, "http://"+r.HTTP.String()+path, strings.NewReader(body)))
	request.Header.Set("Authorization", "Bearer "+token)
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		r.Fatal(err)
	}
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body)))
}

func (r *rig) get(path string, into any) {
	r.Helper()
	if status, reply := r.request(http.MethodGet, path, ""); status != http.StatusOK || json.Unmarshal([]byte(reply), into) != nil {
		r.Fatalf("GET %s: %d %s", path, status, reply)
	}
}

func (r *rig) post(id, route, body string) {
	r.Helper()
	if status, reply := r.request(http.MethodPost, "/api/v1/cases/"+id+"/"+route, body); status != http.StatusOK {
		r.Fatalf("POST %s: %d %s", route, status, reply)
	}
}

func (r *rig) cases() []casefile.Summary {
	var list struct{ Cases []casefile.Summary }
	r.get("/api/v1/cases", &list)
	return list.Cases
}

func (r *rig) eventually(what string, holds func() bool) {
	r.Helper()
	deadline := time.After(patience)
	for poll := time.Tick(20 * time.Millisecond); !holds(); {
		select {
		case <-poll:
		case <-deadline:
			r.Fatalf("never happened: %s\ncases: %s", what, must(json.MarshalIndent(r.cases(), "", " ")))
		}
	}
}

// newest waits until the newest case meets a condition.
func (r *rig) newest(what string, holds func(casefile.Summary) bool) (c casefile.Summary) {
	r.Helper()
	r.eventually(what, func() bool {
		if cases := r.cases(); len(cases) > 0 {
			c = cases[0]
			return holds(c)
		}
		return false
	})
	return c
}

func closed(c casefile.Summary) bool  { return c.State == casefile.Closed }
func offered(c casefile.Summary) bool { return c.WaitingFor != "" }
func hasTask(c casefile.Summary) bool { return len(c.OpenTasks()) > 0 }

func (r *rig) awaitEIDO(text string) {
	r.Helper()
	r.eventually("CAD received "+text, func() bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		return len(r.eidos) > 0 && strings.Contains(r.eidos[len(r.eidos)-1], text)
	})
}

func (r *rig) awaitMetric(line string) {
	r.Helper()
	r.eventually("the metric "+line, func() bool {
		_, metrics := r.request(http.MethodGet, "/metrics", "")
		return strings.Contains(metrics, "\ncallagent_"+line+"\n")
	})
}
