package server

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/callagent/callagent/internal/access"
	"github.com/callagent/callagent/internal/api"
	"github.com/callagent/callagent/internal/casefile"
)

func TestAPIIsBehindItsToken(t *testing.T) {
	r := newRig(t, "baseline")
	for _, c := range []struct {
		token, header string
		want          int
	}{{token, "bearer secret", 200}, {token, "", 401}, {token, "Bearer other", 401}, {token, "Basic secret", 401}, {"", "Bearer ", 401}} {
		for _, path := range []string{"/api/v1/cases", "/api/v1/openapi.json"} {
			request, reply := httptest.NewRequest(http.MethodGet, path, nil), httptest.NewRecorder()
			request.Header.Set("Authorization", c.header)
			routes, _ := api.Handler(r.agent, r.node, must(access.New(access.Options{Token: c.token, Store: r.agent.Store})), nil)
			if routes.ServeHTTP(reply, request); reply.Code != c.want {
				t.Errorf("%+v %s: %d", c, path, reply.Code)
			}
		}
	}
}

func TestCasesArePagedNewestFirst(t *testing.T) {
	r := newRig(t, "baseline")
	var want []string
	for i := range 5 {
		caller := mobile(8)
		caller.Number = fmt.Sprintf("+120655501%02d", i)
		r.dial(caller).Hangup()
		want = slices.Insert(want, 0, caller.Number)
	}
	r.eventually("all close", func() bool { return len(slices.DeleteFunc(r.cases(), closed)) == 0 && len(r.cases()) == 5 })
	var got []string
	for cursor, pages := "", 0; pages == 0 || cursor != ""; pages++ {
		var page struct {
			Cases []casefile.Summary
			Next  string `json:"next_cursor"`
		}
		r.get("/api/v1/cases?limit=2&cursor="+cursor, &page)
		for _, c := range page.Cases {
			got = append(got, c.Number)
		}
		cursor = page.Next
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	for _, spelling := range []string{"%2B12065550103", "+12065550103", "(206)%20555-0103"} {
		var page struct{ Cases []casefile.Summary }
		if r.get("/api/v1/cases?number="+spelling, &page); len(page.Cases) != 1 || page.Cases[0].Number != "+12065550103" {
			t.Errorf("%s: %+v", spelling, page)
		}
	}
	var detail struct{ Timeline []casefile.Item }
	r.get("/api/v1/cases/"+r.cases()[0].ID, &detail)
	if !slices.ContainsFunc(detail.Timeline, func(i casefile.Item) bool { return i.Kind == "call_back" && i.Clause == "NENA 2.2.7.1" }) {
		t.Errorf("timeline: %+v", detail.Timeline)
	}
}

func TestBadRequestsNameTheCause(t *testing.T) {
	r := newRig(t, "baseline")
	r.dial(mobile(8)).Hangup()
	one := "/api/v1/cases/" + r.newest("the case closes", closed).ID
	for _, c := range []struct {
		method, path, body string
		status             int
		cause              string
	}{
		{"GET", "/api/v1/cases?limit=1001", "", 422, "1000"},
		{"GET", "/api/v1/cases?number=x", "", 422, "telephone number"},
		{"GET", "/api/v1/cases/none", "", 404, "no such case"},
		{"POST", "/api/v1/cases/none/verdict", `{"verdict": "misdial"}`, 404, "no such case"},
		{"POST", one + "/verdict", `{"verdict": "fine"}`, 422, "no_emergency"},
		{"POST", one + "/verdict", `{"verdict": "emergency", "latitude": 0, "longitude": 0}`, 422, "0"},
		{"POST", one + "/verdict", `{"note": "` + strings.Repeat("x", 20000) + `"}`, 413, "limit"},
		{"POST", one + "/tasks/broadcast", `{}`, 409, "no such open task"},
	} {
		if status, reply := r.request(c.method, c.path, c.body); status != c.status || !strings.Contains(reply, c.cause) {
			t.Errorf("%s %s: %d %.200s", c.method, c.path, status, reply)
		}
	}
}

func TestVerdictReopensAClosedCase(t *testing.T) {
	r := newRig(t, "baseline")
	r.dial(mobile(8)).Hangup()
	c := r.newest("the case closes", closed)
	r.awaitEIDO("RECORD_ONLY")
	r.post(c.ID, "verdict", `{"verdict": "emergency", "type": "FIRE", "address": "<b>9 Elm</b>"}`)
	r.awaitEIDO(`"DISPATCH"`)
	if c = r.cases()[0]; c.Outcome.Type != "FIRE" || c.Outcome.LocationSource != "call_taker" {
		t.Errorf("%+v", c.Outcome)
	}
}
