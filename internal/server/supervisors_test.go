package server

import (
	"encoding/csv"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/store"
)

func TestSupervisorsFindExportAndCountACall(t *testing.T) {
	const formula = `=HYPERLINK("x","<b>Oak</b>")`
	r := newRig(t, "baseline", func(r *rig) {
		r.config.Profiles = r.write("profiles.csv", "phone,needs,wants_text,address,latitude,longitude\n"+number+",insulin,no,7 Hidden Lane,47.4,-122.2\n")
	})
	caller := mobile(8)
	caller.Location.Civic = map[string]string{"RD": formula}
	r.dial(caller).Hangup()
	c := r.newest("the case closes", closed)
	if c.Profile == nil {
		t.Fatal("the case has no profile to keep out")
	}

	for query, want := range map[string]int{
		"q=(206)+555-01": 1, "q=" + url.QueryEscape(store.Tag(c.ID)): 1, "q=OAK&state=closed&event=hangup&line=phase2&needed_person=false": 1,
		"q=insulin": 0, "q=hidden": 0, "state=open": 0, "needed_person=true": 0, "to=2020-01-01T00:00:00.000Z": 0, "from=2020-01-01T00:00:00Z": 1,
	} {
		var page store.Matches
		if r.get("/api/v1/search?"+query, &page); len(page.Cases) != want {
			t.Errorf("%s: %+v", query, page)
		}
	}

	status, file := r.request(http.MethodGet, "/api/v1/export.csv?q=oak&state=closed&zone=America/Chicago", "")
	rows, err := csv.NewReader(strings.NewReader(file)).ReadAll()
	if status != http.StatusOK || err != nil || len(rows) != 2 || strings.Contains(file, "insulin") || strings.Contains(file, "Hidden") {
		t.Fatalf("%d, %v: %s", status, err, file)
	}
	for _, cell := range []string{"'" + formula, "'" + number, "-122.2", c.Started.In(must(time.LoadLocation("America/Chicago"))).Format(time.DateTime)} {
		if !slices.Contains(rows[1], cell) {
			t.Errorf("no cell %q in %q", cell, rows[1])
		}
	}

	var trail struct {
		Records []store.AuditRecord
		Next    string `json:"next_cursor"`
	}
	r.get("/api/v1/audit", &trail)
	i := slices.IndexFunc(trail.Records, func(a store.AuditRecord) bool { return a.What == "export" })
	if i < 0 || !strings.HasSuffix(trail.Records[i].Detail, ".csv, by text, state closed") {
		t.Errorf("the export's audit record: %+v", trail)
	}
	if r.get("/api/v1/audit?case="+url.QueryEscape(store.Tag(c.ID)), &trail); len(trail.Records) == 0 || trail.Records[0].CaseID != c.ID {
		t.Errorf("the case's audit records: %+v", trail)
	}
	r.get("/api/v1/audit?limit=1", &trail)
	newest := trail.Records[0].ID
	if r.get("/api/v1/audit?limit=1&cursor="+trail.Next, &trail); len(trail.Records) != 1 || trail.Records[0].ID >= newest {
		t.Errorf("the second page: %+v", trail)
	}

	var counts store.Statistics
	r.get("/api/v1/statistics?bucket=hour&zone=Asia/Kolkata", &counts)
	if total := counts.Total; total.Events.Hangup != 1 || total.NeededNobody != 1 || total.TimeToCallback.Count != 1 || counts.Buckets[1].From.UTC().Minute() != 30 {
		t.Errorf("total %+v, second bucket %+v", total, counts.Buckets[1])
	}
}

func TestSupervisorsQueriesAreChecked(t *testing.T) {
	r := newRig(t, "baseline")
	for query, want := range map[string]string{
		"search?cursor=x": "cursor", "search?from=today": "from", "search?outcome=fine": "outcome", "search?q=" + strings.Repeat("x", 201): "200",
		"export.csv?zone=Nowhere": "time zone", "export.csv?from=2026-01-02T00:00:00Z&to=2026-01-01T00:00:00Z": "begin before",
		"statistics?bucket=hour&from=2020-01-01T00:00:00Z": "750", "audit?limit=1001": "1000",
	} {
		if status, reply := r.request(http.MethodGet, "/api/v1/"+query, ""); status != http.StatusUnprocessableEntity || !strings.Contains(reply, want) {
			t.Errorf("%s: %d %s", query, status, reply)
		}
	}
}
