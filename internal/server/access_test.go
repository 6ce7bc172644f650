package server

import (
	"crypto/tls"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/callagent/callagent/internal/access"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/store"
	"github.com/callagent/callagent/internal/testca"
)

// TestEveryRouteKeepsItsRole takes the routes from the OpenAPI document, so a new one cannot be left out.
func TestEveryRouteKeepsItsRole(t *testing.T) {
	r := newRig(t, "baseline")
	least := map[access.Role][]string{
		access.ReadOnly: {"list-cases", "get-case", "get-settings", "get-area", "live", "search-cases"},
		access.CallTaker: {
			"send-message", "give-verdict", "complete-task", "add-note", "make-confidential", "transfer", "monitor", "rebid", "call-back",
			"get-recording", "place-demo-call",
		},
		access.Supervisor: {"export-cases", "get-statistics", "list-audit"},
	}
	roles := []access.Role{access.ReadOnly, access.CallTaker, access.Supervisor}
	stranger, people := &desk{rig: r}, map[access.Role]*desk{}
	for _, role := range roles {
		people[role] = r.signIn(string(role), role)
	}
	var document struct {
		Paths map[string]map[string]struct{ OperationID string }
	}
	r.get("/api/v1/openapi.json", &document)
	tested := 0
	for template, operations := range document.Paths {
		for method, op := range operations {
			method, path := strings.ToUpper(method), regexp.MustCompile(`\{\w+\}`).ReplaceAllString(template, "1")
			needs := slices.IndexFunc(roles, func(role access.Role) bool { return slices.Contains(least[role], op.OperationID) })
			if tested++; needs < 0 {
				t.Errorf("%s has no role in this test", op.OperationID)
			}
			if status := stranger.status(method, path, "{}"); status != http.StatusUnauthorized {
				t.Errorf("%s %s with no login: %d", method, path, status)
			}
			for rank, role := range roles {
				if status := people[role].status(method, path, "{}"); status == http.StatusUnauthorized || status == http.StatusForbidden != (rank < needs) {
					t.Errorf("%s %s as %s: %d", method, path, role, status)
				}
			}
			if status := people[access.Supervisor].status(method, path, "{}", "Origin", "http://127.0.0.1:1"); method == http.MethodPost && status != http.StatusForbidden {
				t.Errorf("%s %s from another origin: %d", method, path, status)
			}
		}
	}
	if want := len(least[roles[0]]) + len(least[roles[1]]) + len(least[roles[2]]); tested != want {
		t.Errorf("%d routes, want %d", tested, want)
	}

	if stranger.connect(stranger.origin()) == nil || people[access.Supervisor].connect("http://127.0.0.1:1") == nil {
		t.Error("a WebSocket opened with no login, or from another origin")
	}
	watcher := r.openDesk("wall", access.ReadOnly)
	for _, command := range []string{"headset", "take", "take_over", "listen", "talk", "mute", "call_back", "end", "put_back"} {
		watcher.refused(command, "1", "role call_taker")
	}
	r.awaitMetric("consoles 0")
	r.openDesk("desk4", access.CallTaker).refused("take_over", "1", "role supervisor")
	r.awaitMetric("consoles 1")
}

func TestActionsAndReadingsBearThePersonsName(t *testing.T) {
	r := newRig(t, "baseline", func(r *rig) {
		r.config.Profiles = r.write("profiles.csv", "phone,needs,wants_text\n"+number+",insulin,no\n")
	})
	phone := r.dial(mobile(8))
	c := r.agent.Board.View(false)
	defer c.Close()
	var id string
	r.eventually("the case is on the board", func() bool {
		if rows, _ := c.Changes(); len(rows) > 0 {
			id = rows[0].ID
		}
		return id != ""
	})
	d, path := r.signIn("desk4", access.CallTaker), "/api/v1/cases/"+id
	r.eventually("the recording", func() bool { return d.status(http.MethodGet, path+"/recordings/1", "") == http.StatusOK })
	for _, step := range [][2]string{
		{"notes", `{"text": "a dog barks", "by": "someone else"}`}, {"confidential", `{"by": "someone else"}`},
		{"messages", `{"text": "hello", "by": "someone else"}`}, {"verdict", `{"verdict": "emergency", "type": "FIRE", "by": "someone else"}`},
	} {
		if response, body := d.send(http.MethodPost, path+"/"+step[0], step[1]); response.StatusCode != http.StatusOK { //nolint:bodyclose // send has
			t.Fatalf("%s: %s", step[0], body)
		}
	}
	phone.Hangup()
	r.told(id, "desk4: a dog barks", "desk4 marked the case confidential", "desk4 wrote", "desk4's verdict: emergency")
	r.awaitEIDO("CONFIDENTIAL")
	r.awaitEIDO("desk4: a dog barks")
	var trail struct{ Records []store.AuditRecord }
	r.get("/api/v1/audit?who=desk4&case="+id, &trail)
	if len(trail.Records) != 2 || trail.Records[0].What != "profile" || trail.Records[1].What != "recording" {
		t.Errorf("the audit trail: %+v", trail)
	}
}

// told waits until a case's timeline holds each text, in order.
func (r *rig) told(id string, texts ...string) {
	r.Helper()
	r.eventually("the timeline tells "+strings.Join(texts, "; "), func() bool {
		var detail struct{ Timeline []casefile.Item }
		r.get("/api/v1/cases/"+id, &detail)
		left := texts
		for _, item := range detail.Timeline {
			if len(left) > 0 && strings.Contains(item.Text, left[0]) {
				left = left[1:]
			}
		}
		return len(left) == 0
	})
}

func TestThePageOverHTTPS(t *testing.T) {
	ca := testca.New()
	r := newRig(t, "baseline", func(r *rig) {
		certificate, key, _ := ca.WriteFiles(r.config.Data, "127.0.0.1")
		r.config.Access.HTTPS = config.TLS{Listen: "127.0.0.1:0", Certificate: certificate, Key: key}
		r.config.Console.Tiles = &config.Tiles{URL: "http://127.0.0.1:1/tiles/{z}/{x}/{y}.png"}
	})
	client := http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: ca.Pool}, DisableKeepAlives: true}}
	for path, kind := range map[string]string{"/": "text/html", "/console/main.js": "text/javascript", "/console/base.css": "text/css", "/console/types.d.ts": "text/plain"} {
		response, err := client.Get("https://" + r.HTTPS.String() + path)
		if err != nil {
			t.Fatal(err)
		}
		response.Body.Close()
		policy := response.Header.Get("Content-Security-Policy")
		strict := strings.HasPrefix(policy, "default-src 'none';") && strings.Contains(policy, "img-src 'self' http://127.0.0.1:1;") && !strings.Contains(policy, "unsafe")
		if served := response.StatusCode == http.StatusOK; !strings.HasPrefix(response.Header.Get("Content-Type"), kind) || served != strict {
			t.Errorf("%s: %s %v", path, response.Status, response.Header)
		}
	}
}
