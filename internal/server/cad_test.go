package server

import (
	"crypto/tls"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/callagent/callagent/internal/cad"
	"github.com/callagent/callagent/internal/cad/nenatest"
	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/conveyance"
	"github.com/callagent/callagent/internal/testca"
	"github.com/callagent/callagent/testbed/sim"
)

// subscribeToEIDOs asks for all incidents.
func (r *rig) subscribeToEIDOs(base, bearer string, client *http.Client) (*websocket.Conn, error) {
	conn, _, err := websocket.Dial(r.Context(), base+conveyance.Path, &websocket.DialOptions{ //nolint:bodyclose // the library closes it
		HTTPClient: client, HTTPHeader: http.Header{"Authorization": {"Bearer " + bearer}}, Subprotocols: []string{conveyance.Subprotocol},
	})
	if err != nil {
		return nil, err
	}
	r.Cleanup(func() { _ = conn.CloseNow() })
	conn.SetReadLimit(-1)
	return conn, conn.Write(r.Context(), websocket.MessageText, []byte(`{"subscribe": {"requestId": "1", "requestType": "EIDO", "requestSubType": "new"}}`))
}

// takeEIDOs acknowledges events until one holds a dispatch, and returns that EIDO.
func (r *rig) takeEIDOs(conn *websocket.Conn) string {
	for ctx := r.Context(); ; {
		var m struct {
			Event struct {
				TransactionID string
				Notification  []json.RawMessage
			}
		}
		err := wsjson.Read(ctx, conn, &m)
		if id := m.Event.TransactionID; id != "" {
			err = wsjson.Write(ctx, conn, map[string]any{"eventResponse": map[string]any{"transactionId": id, "statusCode": 200}})
		}
		if err != nil {
			r.Fatal(err)
		}
		for _, eido := range m.Event.Notification {
			if must(cad.ReadStatus(eido)).Dispatch {
				return string(eido)
			}
		}
	}
}

func (r *rig) fetchEIDO(client *http.Client, url string) (status int, body string) {
	request := must(http.NewRequestWithContext(r.Context(), http.MethodGet, url, nil))
	request.Header.Set("Accept", cad.MediaType+`;version="1"`)
	request.Close = true
	response, err := client.Do(request)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body)))
}

func TestHangUpReachesSubscribersAndItsURLOutlastsARestart(t *testing.T) {
	ca := testca.New()
	r := newRig(t, "valleycom", func(r *rig) {
		files := &r.config.Network.TLS
		files.Certificate, files.Key, files.CA = ca.WriteFiles(r.config.Data, "127.0.0.1")
		r.config.CADWebhook, r.config.Conveyance.Required, r.config.Conveyance.Listen = "", true, "127.0.0.1:0"
	})
	if _, err := r.subscribeToEIDOs("http://"+r.HTTP.String(), "wrong", nil); err == nil || !strings.Contains(err.Error(), "401") {
		t.Errorf("with a wrong token: %v", err)
	}
	r.network.OnCallback(number, sim.Busy)
	r.dial(mobile(8)).Hangup()
	id := r.newest("the case closes", closed).ID
	path := must(url.Parse(r.agent.EIDOURL(id))).Path

	r.Close() // nobody has subscribed, and the case is closed: only the outbox has the dispatch
	r.start()
	plain, secure := "http://"+r.HTTP.String(), "https://"+must(url.Parse(r.agent.EIDOURL(id))).Host
	if r.agent.Status().CAD.Count == 0 {
		t.Error("nothing waits for CAD")
	}
	pushed := r.takeEIDOs(must(r.subscribeToEIDOs(plain, token, nil)))
	r.awaitMetric("cad_waiting 0")
	r.awaitMetric(`conveyance_subscriptions{type="new"} 1`)
	r.eventually("the outbox is empty", func() bool { return len(must(r.agent.Store.Undelivered(r.Context(), r.cases()[0].ID))) == 0 })

	showing := func(certificates ...tls.Certificate) *http.Client {
		return &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: ca.Pool, Certificates: certificates}}}
	}
	known := showing(*ca.Issue("cad.example"))
	eidos := []string{pushed, r.takeEIDOs(must(r.subscribeToEIDOs(secure, "", known)))}
	for _, base := range []string{plain, secure} {
		_, body := r.fetchEIDO(known, base+path)
		eidos = append(eidos, body)
	}
	for _, eido := range eidos {
		if !strings.Contains(eido, "47.4 -122.2") || !strings.Contains(eido, `"DISPATCH"`) {
			t.Fatalf("got %s", eido)
		}
	}
	if corpus := os.Getenv("CALLAGENT_CORPUS"); corpus != "" {
		schema := must(nenatest.EIDO(corpus))
		for _, eido := range eidos {
			if err := schema.Validate(must(jsonschema.UnmarshalJSON(strings.NewReader(eido)))); err != nil {
				t.Error(err)
			}
		}
	}
	if status, body := r.fetchEIDO(known, r.agent.EIDOURL("unknown")); status != http.StatusNotFound {
		t.Errorf("an unknown case: %d %s", status, body)
	}
	for _, stranger := range []*http.Client{showing(), showing(*testca.New().Issue("cad.example"))} {
		_, err := r.subscribeToEIDOs(secure, token, stranger)
		if status, _ := r.fetchEIDO(stranger, secure+path); err == nil || status != 0 {
			t.Errorf("a stranger got %v and %d", err, status)
		}
	}
}

func TestBadCADSettingsStopTheStart(t *testing.T) {
	for want, change := range map[string]func(*config.Config){
		"conveyance.listen: needs tls.certificate": func(c *config.Config) { c.Conveyance.Listen = "127.0.0.1:0" },
		"CALLAGENT_CAD_SECRET":                     func(c *config.Config) { c.CADWebhook, c.Conveyance.WebhookSecrets = "http://127.0.0.1:0", "whsec_!" },
	} {
		c := config.Default()
		c.SIP, c.HTTP, c.Data = "127.0.0.1:0", "127.0.0.1:0", t.TempDir()
		change(&c)
		s, err := Start(t.Context(), c, Options{Log: slog.New(slog.DiscardHandler)})
		if err == nil {
			s.Close()
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestWhereAnEIDOsURLPoints(t *testing.T) {
	ca, specific := testca.New(), netip.MustParseAddrPort("[::1]:80")
	for i, c := range [][2]string{
		{referenceBase("https://a.example", "b.example:1", specific), "https://a.example"},
		{referenceBase("", "b.example:1", specific), "https://b.example:1"},
		{referenceBase("", "", specific), "http://[::1]:80"},
		{referenceBase("", "", netip.MustParseAddrPort("0.0.0.0:80")), ""},
		{certifiedHost(ca.Issue("psap.example").Leaf, "127.0.0.1"), "psap.example"},
		{certifiedHost(ca.Issue("127.0.0.1").Leaf, "::"), "127.0.0.1"},
		{certifiedHost(ca.Issue("*.psap.example").Leaf, "a.psap.example"), "a.psap.example"},
		{certifiedHost(ca.Issue("*.psap.example").Leaf, ""), ""},
	} {
		if c[0] != c[1] {
			t.Errorf("%d: got %q, want %q", i, c[0], c[1])
		}
	}
}

func TestAnIncidentThatCADDoesNotTakeGoesToAPerson(t *testing.T) {
	var mended atomic.Bool
	broken := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if !mended.Load() {
			w.WriteHeader(http.StatusNotFound)
		}
	}))
	t.Cleanup(broken.Close)
	r := newRig(t, "valleycom", func(r *rig) { r.config.CADWebhook = broken.URL })
	r.network.OnCallback(number, sim.Busy)
	r.dial(mobile(8)).Hangup()
	c := r.newest("the task", hasTask)
	if row := r.agent.Board.Row(c.ID); c.Tasks[0].Task != "relay_incident" || c.Tasks[0].Opened.Sub(c.Started) < 10*time.Second || row.Need != "cad" {
		t.Fatalf("%+v, %+v", c.Tasks, row)
	}
	r.Close()
	mended.Store(true)
	r.start()
	r.told(c.ID, "CAD has not taken the incident", "CAD has now taken", "Task no longer needed", "Close the case")
}
