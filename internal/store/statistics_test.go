package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/policy"
)

func TestStatistics(t *testing.T) {
	onEachEngine(t, func(t *testing.T, fresh func() string) {
		offered, needed := policy.Outcome{Offered: true, Incident: true}, casefile.Measures{NeededPerson: true}
		lastHour := noon.Add(2 * time.Hour)
		cases := []casefile.Summary{
			{ID: "early", Started: noon.Add(-time.Millisecond)},
			{ID: "late", Started: noon.Add(3 * time.Hour)},
			{ID: "waiting", Started: lastHour, State: casefile.Open, Event: policy.OpenLine, Outcome: offered, Measures: needed},
			{ID: "missed", Started: lastHour, State: casefile.Closed, Event: policy.Misdial, Outcome: offered, Measures: needed},
			{
				ID: "taken", Started: lastHour, State: casefile.Closed, Event: policy.OpenLine,
				Outcome: policy.Outcome{Offered: true, Incident: true, Dispatch: true}, Measures: casefile.Measures{NeededPerson: true, TimeToPersonS: new(0.0)},
			},
		}
		for i := range 10 {
			cases = append(cases, casefile.Summary{
				ID: fmt.Sprint(i), Started: noon, State: casefile.Closed, Event: policy.Hangup, Measures: casefile.Measures{TimeToCallbackS: new(float64(10 - i))},
			})
		}
		got := must(storeOf(t, fresh(), cases...).Statistics(t.Context(), Period{From: noon, To: noon.Add(3 * time.Hour), Zone: time.UTC}))
		want := `"cases":13,"events":{"hangup":10,"open_line":2,"misdial":1},"outcomes":{"dispatched":1,"record":2,"none":10},` +
			`"time_to_callback":{"count":10,"median_s":5,"p90_s":9},"time_to_person":{"count":1,"median_s":0,"p90_s":0},` +
			`"offered":3,"never_reached":1,"closed":12,"needed_nobody":10,"needed_nobody_share":0.833`
		if total := string(must(json.Marshal(got.Total))); !strings.Contains(total, want) {
			t.Errorf("got %s", total)
		}
		if b := got.Buckets; len(b) != 3 || *b[0].NeededNobodyShare != 1 || b[1].NeededNobodyShare != nil || b[1].TimeToCallback.MedianS != nil || b[2].Cases != 3 {
			t.Errorf("got %+v", b)
		}
	})
}

func TestBucketsFollowTheLocalClock(t *testing.T) {
	for _, c := range []struct {
		zone  string
		daily bool
		hours time.Duration
		want  string
	}{
		{"America/Los_Angeles", true, 48, "[20h0m0s 23h0m0s 5h0m0s]"},
		{"America/Havana", true, 48, "[17h0m0s 23h0m0s 8h0m0s]"}, // 8 March has no midnight
		{"Asia/Kathmandu", false, 2, "[15m0s 1h0m0s 45m0s]"},
	} {
		var lengths []time.Duration
		for _, b := range must(Period{noon, noon.Add(c.hours * time.Hour), c.daily, must(time.LoadLocation(c.zone))}.buckets()) {
			lengths = append(lengths, b.To.Sub(b.From))
		}
		if fmt.Sprint(lengths) != c.want {
			t.Errorf("%s: got %v, want %s", c.zone, lengths, c.want)
		}
	}
}

func TestPeriodsAreBounded(t *testing.T) {
	s := storeOf(t, t.TempDir(), casefile.Summary{ID: "a"})
	for _, to := range []time.Time{noon, noon.Add(751 * time.Hour)} {
		if _, err := s.Statistics(t.Context(), Period{From: noon, To: to, Zone: time.UTC}); !errors.Is(err, ErrBadQuery) {
			t.Errorf("until %v: %v", to, err)
		}
	}
}
