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
	"syscall"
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
// The two are measured in turn, again and again, so that the machine's moods reach both.
func BenchmarkStore(b *testing.B) {
	sizes := [2]int{100 * casesOfNumber, 1_000_000}
	var agents [2]*harness.Agent
	figures := map[string]float64{}
	for i, closed := range sizes {
		data := b.TempDir()
		fill(b, data, closed)
		file, err := os.Stat(filepath.Join(data, "callagent.db"))
		must(b, err)
		figures["kB/case"] = float64(file.Size()) / 1000 / float64(closed+openCases)
		agents[i], _ = startCentre(b, busyTrunk, "--data", data)
	}
	syscall.Sync()
	compare := func(what string, rounds int, measure func(agent *harness.Agent, closed, round int) time.Duration) {
		var times [2][]time.Duration
		for round := range rounds {
			for i, agent := range agents {
				times[i] = append(times[i], measure(agent, sizes[i], round))
			}
		}
		few, million := milliseconds(quantile(times[0], 0.5)), milliseconds(quantile(times[1], 0.5))
		figures[what+"-ms"], figures[what+"/few"] = million, million/few
	}
	compare("start", 7, func(agent *harness.Agent, _, _ int) time.Duration {
		agent.Stop()
		agent.Start()
		return agent.StartedIn
	})
	compare("board", 101, func(agent *harness.Agent, _, _ int) time.Duration { return openBoard(b, agent) })
	for _, what := range []string{"lookup", "lookup-again"} { // the first may have to go to the disk
		compare(what, 501, func(agent *harness.Agent, closed, round int) time.Duration {
			return lookUp(b, agent, 7919*round%(closed/casesOfNumber))
		})
	}
	compare("hangup-cpu", 1, func(agent *harness.Agent, _, _ int) time.Duration {
		_, used := hangUp(b, agent, mobiles(2000 + openCases + 1)[openCases+1:])
		return used
	})
	report(b, figures)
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
