//go:build testbed

package bench

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	_ "modernc.org/sqlite" // the driver

	"github.com/callagent/callagent/testbed/harness"
)

const (
	openCases     = 100
	casesOfNumber = 13 // so that a million need only the 555-01xx of 800 area codes
)

// BenchmarkStore compares an agent whose SQLite store holds a million closed cases with one that has few.
func BenchmarkStore(b *testing.B) {
	var few map[string]float64
	for _, closed := range []int{100 * casesOfNumber, 1_000_000} {
		b.Run(fmt.Sprint(closed), func(b *testing.B) {
			data := b.TempDir()
			fill(b, data, closed)
			file, err := os.Stat(filepath.Join(data, "callagent.db"))
			must(b, err)
			agent, _ := startCentre(b, busyTrunk, "--data", data)
			figures := map[string]float64{
				"start-ms": median(7, func(int) time.Duration { agent.Stop(); agent.Start(); return agent.StartedIn }),
				"board-ms": median(101, func(int) time.Duration { return openBoard(b, agent) }),
				"lookup-ms": median(501, func(i int) time.Duration {
					return lookUp(b, agent, 7919*i%(closed/casesOfNumber))
				}),
			}
			_, used := hangUp(b, agent, mobiles(2000 + openCases + 1)[openCases+1:])
			figures["cpu-ms/hangup"] = milliseconds(used)
			if few == nil {
				few = figures
			}
			for unit, base := range few {
				if name, _, _ := strings.Cut(unit, "-"); closed > 100*casesOfNumber {
					figures[name+"/few"] = figures[unit] / base
				}
			}
			report(b, figures)
			b.ReportMetric(float64(file.Size())/1000/float64(closed+openCases), "kB/case")
		})
	}
}

func median(n int, measure func(i int) time.Duration) float64 {
	times := make([]time.Duration, n)
	for i := range times {
		times[i] = measure(i)
	}
	return milliseconds(quantile(times, 0.5))
}

// openBoard times a console's connection, until it has every open case.
func openBoard(b *testing.B, agent *harness.Agent) time.Duration {
	began := time.Now()
	//nolint:bodyclose // the socket owns it
	conn, _, err := websocket.Dial(b.Context(), agent.HTTP+"/api/v1/live", &websocket.DialOptions{HTTPHeader: http.Header{"Authorization": {"Bearer " + harness.Token}}})
	must(b, err)
	defer conn.CloseNow() //nolint:errcheck // nothing more is read
	conn.SetReadLimit(-1)
	_, message, err := conn.Read(b.Context())
	must(b, err)
	took := time.Since(began)
	var board struct{ Rows []any }
	if must(b, json.Unmarshal(message, &board)); len(board.Rows) != openCases {
		b.Fatalf("the board has %d cases", len(board.Rows))
	}
	return took
}

// lookUp times the search for the cases of the nth number that fill made.
func lookUp(b *testing.B, agent *harness.Agent, n int) time.Duration {
	number, began := fmt.Sprintf("+1%d55501%02d", 999-n/100, n%100), time.Now()
	status, body := agent.Get("/api/v1/cases?number="+url.QueryEscape(number), harness.Token)
	took := time.Since(began)
	if found := strings.Count(body, `"sip_call_id"`); status != http.StatusOK || found < casesOfNumber {
		b.Fatalf("%d cases of %s: %d %.200s", found, number, status, body)
	}
	return took
}

// fill has the agent close one case and leave others open, and then copies the closed one, with its journal, over the past year.
// The copies' hashes are not their own, so they would not verify.
func fill(b *testing.B, data string, copies int) {
	callers := mobiles(openCases + 1)
	agent, _ := startCentre(b, busyTrunk, "--data", data)
	hangUp(b, agent, callers[:1])
	model := agent.WaitCase("", harness.Closed).ID
	agent.Stop()
	agent = harness.StartAgent(b, harness.Options{Flags: []string{"--data", data}}) // with no trunk, each waits for a supervisor
	agent.Call(harness.Scenario{Name: "hangup", Callers: callers[1:]})
	agent.WaitMetric(`callagent_callbacks_total{result="not_placed"}`, openCases)
	agent.Stop()

	db, err := sql.Open("sqlite", "file:"+filepath.Join(data, "callagent.db")+"?_pragma=journal_mode(OFF)&_pragma=synchronous(OFF)&_pragma=cache_size(-500000)")
	must(b, err)
	defer db.Close()
	const year = 365 * 24 * time.Hour
	_, err = db.Exec(strings.NewReplacer(
		"$copies", fmt.Sprint(copies), "$numbers", fmt.Sprint(copies/casesOfNumber), "$model", "'"+model+"'",
		"$from", fmt.Sprint(time.Now().Add(-year-48*time.Hour).UnixMilli()), "$step", fmt.Sprint(year.Milliseconds()/int64(copies)),
	).Replace(`
		CREATE TEMP TABLE made AS
		WITH RECURSIVE counted (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM counted WHERE i + 1 < $copies)
		SELECT printf('%014x000000', ($from + i * $step) * 1000) AS id, $from + i * $step AS ms,
		       printf('+1%d55501%02d', 999 - i % $numbers / 100, i % $numbers % 100) AS number
		FROM counted;
		INSERT INTO cases (id, number, state, started_ms, pack_id, summary, entries, head, sealed)
		SELECT made.id, made.number, state, ms, pack_id, summary, entries, head, TRUE FROM made CROSS JOIN cases WHERE cases.id = $model;
		INSERT INTO case_facts
		SELECT made.id, ms, made.number, state, event, line, outcome, offered, needed_person, time_to_callback_s, time_to_person_s, words
		FROM made CROSS JOIN case_facts WHERE case_facts.id = $model;
		INSERT INTO journal SELECT made.id, seq, entry, hash FROM made CROSS JOIN journal WHERE case_id = $model;
		INSERT INTO deliveries SELECT made.id, version, body, ms, ms FROM made CROSS JOIN deliveries WHERE case_id = $model;
		INSERT INTO seals (at_ms, why, case_id, pack_id, entries, head, hash)
		SELECT ms, 'sealed', made.id, pack_id, entries, head, head FROM made CROSS JOIN cases WHERE cases.id = $model;`))
	must(b, err)
}
