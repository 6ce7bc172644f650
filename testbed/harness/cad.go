//go:build testbed

package harness

import (
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"
)

// CAD records what is posted to its webhook.
type CAD struct {
	URL string

	t    testing.TB
	port closedPort

	mu       sync.Mutex
	posts    []Post
	failures int
}

// Post is one POST to the webhook.
type Post struct {
	At     time.Time
	Query  string // of the URL, by which a test can tell its agents apart
	Header http.Header
	Body   string
	Taken  bool // it was answered 200
	EIDO   EIDO
}

// EIDO is the part of an EIDO that tests read.
type EIDO struct {
	ID       string `json:"$id"`
	Incident struct {
		CaseID string   `json:"internalIncidentId"`
		Type   string   `json:"incidentTypeInternalCode"`
		Status []string `json:"incidentStatusInternalText"`
	} `json:"incidentComponent"`
	Locations []struct {
		PIDFLO string `json:"locationByValue"`
	} `json:"locationComponent"`
}

// Dispatch reports whether the incident asks for units.
func (e EIDO) Dispatch() bool { return slices.Contains(e.Incident.Status, "DISPATCH") }

// StartCAD returns a CAD that takes every POST.
func StartCAD(t testing.TB) *CAD {
	t.Helper()
	c := NewCAD(t)
	c.Listen()
	return c
}

// NewCAD returns a CAD that refuses connections until Listen is called.
func NewCAD(t testing.TB) *CAD {
	t.Helper()
	port := newClosedPort(t)
	return &CAD{URL: "http://" + port.addr + "/eido", t: t, port: port}
}

// Listen starts to accept connections.
func (c *CAD) Listen() {
	c.t.Helper()
	mux := http.NewServeMux()
	mux.HandleFunc("POST /eido", c.record)
	server, listener := &http.Server{Handler: mux}, c.port.listen(c.t)
	go func() { _ = server.Serve(listener) }() // until Close
	c.t.Cleanup(func() { server.Close() })
}

// Fail has the next n POSTs answered 500.
func (c *CAD) Fail(n int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.failures = n
}

func (c *CAD) record(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return // the agent was stopped while it posted
	}
	post := Post{At: time.Now(), Query: r.URL.RawQuery, Header: r.Header, Body: string(body)}
	if err := json.Unmarshal(body, &post.EIDO); err != nil {
		c.t.Errorf("CAD was sent something other than an EIDO: %v\n%s", err, body)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if post.Taken = c.failures == 0; !post.Taken {
		c.failures--
		w.WriteHeader(http.StatusInternalServerError)
	}
	c.posts = append(c.posts, post)
}

// Posts returns every POST so far, in order.
func (c *CAD) Posts() []Post {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.posts)
}

// Incidents returns how many different incidents have been posted.
func (c *CAD) Incidents() int {
	ids := map[string]bool{}
	for _, post := range c.Posts() {
		ids[post.EIDO.ID] = true
	}
	return len(ids)
}

// WaitDispatch returns the first POST taken that asks for units for a case.
func (c *CAD) WaitDispatch(caseID string) Post {
	c.t.Helper()
	i := -1
	Wait(c.t, "a dispatch to reach CAD", func() bool {
		i = slices.IndexFunc(c.Posts(), func(p Post) bool { return p.Taken && p.EIDO.Incident.CaseID == caseID && p.EIDO.Dispatch() })
		return i >= 0
	})
	return c.Posts()[i]
}
