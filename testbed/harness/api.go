//go:build testbed

package harness

import (
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Case is a case as the API gives it.
type Case struct {
	ID        string
	SIPCallID string `json:"sip_call_id"`
	Number    string
	Line      string
	Event     string
	State     string
	Defects   []string
	CallTaker string `json:"call_taker"`
	// WaitingFor says why the caller is on offer, while nobody has accepted.
	WaitingFor string `json:"waiting_for"`
	Location   *struct {
		Lat, Lon     float64
		UncertaintyM float64 `json:"uncertainty_m"`
		Civic        map[string]string
	}
	Outcome    Outcome
	Tasks      []struct{ Task, State string }
	Transcript []struct{ From, Via, Text string }
	Timeline   []Item
}

// Outcome is what has been done for a case so far.
type Outcome struct {
	TTYChallenge            bool `json:"tty_challenge"`
	LineKeptOpen            bool `json:"line_kept_open"`
	VoicemailLeft           bool `json:"voicemail_left"`
	Callbacks, Texts, Units int
	Disposition             string
	Modifiers               []string
	Offered                 bool
	Incident                bool
	Dispatch                bool
	Type                    string
	LocationSource          string `json:"location_source"`
	Tasks, Clauses          []string
}

// Item is one line of a case's timeline.
type Item struct {
	At                 time.Time
	Kind, Clause, Text string
}

// Settled returns the condition that a case has closed or, if it is to leave tasks, has gone as far as want.
func Settled(want Outcome) func(Case) bool {
	return func(c Case) bool {
		return Closed(c) || len(want.Tasks) > 0 && len(c.Outcome.Clauses) >= len(want.Clauses) && c.Outcome.Callbacks >= want.Callbacks &&
			len(c.Items("callback_ended")) == c.Outcome.Callbacks
	}
}

// Closed is a condition for WaitCase.
func Closed(c Case) bool { return c.State == "closed" }

// Dispatched is a condition for WaitCase.
func Dispatched(c Case) bool { return c.Outcome.Dispatch }

// Offered is a condition for WaitCase.
func Offered(c Case) bool { return c.Outcome.Offered }

// Reached returns the condition that the timeline has an item of a kind.
func Reached(kind string) func(Case) bool {
	return func(c Case) bool { return len(c.Items(kind)) > 0 }
}

// Items returns the timeline's items of one kind.
func (c Case) Items(kind string) []Item {
	return slices.DeleteFunc(slices.Clone(c.Timeline), func(item Item) bool { return item.Kind != kind })
}

// HasTask reports whether a person was given the task.
func (c Case) HasTask(task string) bool { return slices.Contains(c.Outcome.Tasks, task) }

// Said joins one party's lines of the transcript. An empty via is any.
func (c Case) Said(from, via string) string {
	var lines []string
	for _, line := range c.Transcript {
		if line.From == from && (via == "" || line.Via == via) {
			lines = append(lines, line.Text)
		}
	}
	return strings.Join(lines, "\n")
}

var client = &http.Client{Timeout: patience, Transport: &http.Transport{DisableKeepAlives: true}}

// Get returns the status and body of a path. An empty token sends none.
func (a *Agent) Get(path, token string) (int, string) {
	a.t.Helper()
	request, err := http.NewRequest(http.MethodGet, a.HTTP+path, nil)
	must(a.t, err)
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := client.Do(request)
	must(a.t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must(a.t, err)
	return response.StatusCode, string(body)
}

func (a *Agent) getJSON(path string, into any) {
	a.t.Helper()
	status, body := a.Get(path, Token)
	if status != http.StatusOK {
		a.t.Fatalf("GET %s: %d %s", path, status, body)
	}
	must(a.t, json.Unmarshal([]byte(body), into))
}

func (a *Agent) list(query url.Values) []Case {
	a.t.Helper()
	var list struct{ Cases []Case }
	a.getJSON("/api/v1/cases?"+query.Encode(), &list)
	return list.Cases
}

// Cases returns the newest 1,000 cases, without their timelines.
func (a *Agent) Cases() []Case {
	a.t.Helper()
	return a.list(url.Values{"limit": {"1000"}})
}

// AllCases is Cases for every page.
func (a *Agent) AllCases() (all []Case) {
	a.t.Helper()
	for query := (url.Values{"limit": {"1000"}}); ; {
		var page struct {
			Cases []Case
			Next  string `json:"next_cursor"`
		}
		a.getJSON("/api/v1/cases?"+query.Encode(), &page)
		if all = append(all, page.Cases...); page.Next == "" {
			return all
		}
		query.Set("cursor", page.Next)
	}
}

// Case returns one case with its timeline.
func (a *Agent) Case(id string) Case {
	a.t.Helper()
	var c Case
	a.getJSON("/api/v1/cases/"+id, &c)
	return c
}

// WaitCase returns the newest case of a number, or of all if it is empty, once it meets the condition.
func (a *Agent) WaitCase(number string, condition func(Case) bool) Case {
	a.t.Helper()
	var c Case
	met := false
	defer func() {
		if !met {
			a.t.Logf("the case stands at %+v", c)
		}
	}()
	Wait(a.t, "a case to meet its condition", func() bool {
		if c.ID == "" {
			found := a.list(url.Values{"number": {number}, "limit": {"1"}})
			if len(found) == 0 {
				return false
			}
			c = found[0]
		}
		c = a.Case(c.ID)
		met = condition(c)
		return met
	})
	return c
}

// Metrics returns the text of /metrics.
func (a *Agent) Metrics() string {
	a.t.Helper()
	status, body := a.Get("/metrics", "")
	if status != http.StatusOK {
		a.t.Fatalf("GET /metrics: %d %s", status, body)
	}
	return body
}

// Metric returns the value of one series, such as callagent_callbacks_total{result="busy"}.
func (a *Agent) Metric(series string) float64 {
	a.t.Helper()
	for line := range strings.Lines(a.Metrics()) {
		if text, found := strings.CutPrefix(line, series+" "); found {
			value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
			must(a.t, err)
			return value
		}
	}
	a.t.Fatalf("/metrics has no %s", series)
	return 0
}

// WaitMetric returns once a series has reached a value.
func (a *Agent) WaitMetric(series string, atLeast float64) {
	a.t.Helper()
	Wait(a.t, series+" to reach "+strconv.FormatFloat(atLeast, 'f', -1, 64), func() bool { return a.Metric(series) >= atLeast })
}

// WaitMetricIs returns once a gauge has a value.
func (a *Agent) WaitMetricIs(series string, value float64) {
	a.t.Helper()
	Wait(a.t, series+" to be "+strconv.FormatFloat(value, 'f', -1, 64), func() bool { return a.Metric(series) == value })
}

// WaitDelivered returns once CAD has taken every incident, so that a test may count them.
func (a *Agent) WaitDelivered() {
	a.t.Helper()
	Wait(a.t, "CAD to take every incident", func() bool { return a.Metric("callagent_cad_waiting") == 0 })
}
