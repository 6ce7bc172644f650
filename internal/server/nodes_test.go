//go:build testbed

package server

import (
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/access"
	"github.com/callagent/callagent/internal/agent"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/testpg"
	"github.com/callagent/callagent/policy"
	"github.com/callagent/callagent/sip"
	"github.com/callagent/callagent/testbed/sim"
)

// twoNodes returns agents that share a database, a network and a CAD.
func twoNodes(t *testing.T) (first, second *rig, database *testpg.Server) {
	t.Parallel()
	starting.Lock()
	database = must(testpg.Start())
	starting.Unlock()
	t.Cleanup(database.Close)
	url := must(database.NewDatabase())
	first = newLoneRig(t, "baseline", func(r *rig) { r.config.Data, r.config.Files = url, t.TempDir() })
	second = &rig{T: t, config: first.config, network: first.network}
	second.config.Files = t.TempDir()
	second.start()
	t.Cleanup(func() { second.Close() })
	first.eventually("the nodes link", func() bool { return first.node.Linked()+second.node.Linked() == 2 })
	return first, second, database
}

func TestLiveNodeThatTakesOverAShadowCaseSendsNothing(t *testing.T) {
	first, second, _ := twoNodes(t)
	inShadow(first)
	first.restartWithShadow(true)
	first.dial(house())
	first.newest("the offer", offered)
	first.Close()
	c := second.newest("a task to call back", asks(policy.ReturnCall))
	second.post(c.ID, "verdict", `{"verdict": "emergency"}`)
	if c = second.newest("a task to enter the incident", asks(policy.RelayIncident)); c.Outcome.Callbacks > 0 || c.Outcome.Incident || !c.Would.Dispatch {
		t.Errorf("outcome %+v, would %+v", c.Outcome, c.Would)
	}
}

func TestAnyConsoleTakesAnyNodesCaller(t *testing.T) {
	first, second, _ := twoNodes(t)
	far, near := second.openDesk("desk5", access.CallTaker), first.openDesk("desk4", access.CallTaker)
	far.wearHeadset()
	phone, id := first.waitingCaller(number)
	_, own := second.waitingCaller("+12065550101")
	far.awaitRow("the other node's caller", id, func(row agent.Row) bool { return row.Waiting })
	far.do("listen", own)
	far.do("take", id)
	near.awaitRow("desk5 talks", id, func(row agent.Row) bool { return row.Holder == "desk5" && row.Talking })
	second.told(own, "desk5 has stopped listening")
	near.refused("take", id, "someone else has this case: desk5")
	far.refused("take", own, "you are with the caller of case")

	var spoken atomic.Bool
	phone.Record(func(samples []int16) {
		spoken.CompareAndSwap(false, len(samples) > 1 && samples[0] == samples[1] && samples[0] > 5000)
	})
	far.speak.Store(true)
	go phone.Play(first.Context(), sim.Tone(time.Minute, 520)) //nolint:errcheck // it ends with the test
	first.eventually("audio crosses both ways", func() bool { return spoken.Load() && far.heard.Load() })

	path := "/api/v1/cases/" + id
	second.eventually("the other node's recording", func() bool { return far.status(http.MethodGet, path+"/recordings/1", "") == http.StatusOK })
	if near.status(http.MethodPost, path+"/verdict", `{"verdict": "misdial"}`) != http.StatusConflict ||
		far.status(http.MethodPost, path+"/verdict", `{"verdict": "emergency", "type": "FIRE"}`) != http.StatusOK {
		t.Error("the verdict is not the holder's alone")
	}
	first.awaitEIDO("desk5")
	_ = far.conn.CloseNow()
	second.told(id, "desk5 took the caller", "desk5's verdict: emergency", "desk5 lost their console", "Offer the caller")
}

func TestOneCallerAcrossTwoNodes(t *testing.T) {
	first, second, _ := twoNodes(t)
	ringing := make(chan *sip.Call, 1)
	first.network.OnCallback(number, func(call *sip.Call) {
		call.Ring()
		ringing <- call
	})
	first.dial(mobile(8)).Hangup()
	callback, earlier := <-ringing, first.cases()[0].ID
	second.dial(mobile(8))
	<-callback.Done() // safety rule 6
	first.told(earlier, "The same number called again", "Stop the callback")

	later := second.newest("the second case", func(c casefile.Summary) bool { return c.ID != earlier }).ID
	if err := first.network.SendText(first.Context(), first.SIP, number, "+12065550199", "cannot talk"); err != nil {
		t.Fatal(err)
	}
	if first.told(later, "cannot talk"); len(first.cases()) != 2 {
		t.Errorf("the text opened a case of its own")
	}
}

func TestAnOfferThatOverflowsToAnotherNodeIsNotAnswered(t *testing.T) {
	first, second, _ := twoNodes(t)
	_, id := first.waitingCaller(number)
	second.eventually("its row", func() bool { return second.agent.Board.Row(id) != nil })
	returned := mobile(8)
	returned.Headers = []sip.Header{{Name: "X-Callagent-Case", Value: id}}
	if _, err := first.network.Dial(first.Context(), second.SIP, returned); err == nil {
		t.Error("the agent answered its own offer")
	}
	second.awaitMetric(`calls_total{result="loop"} 1`)
}

func TestADrainedNodeHandsItsWorkOn(t *testing.T) {
	first, second, _ := twoNodes(t)
	first.network.OnCallback(number, sim.Busy)
	if err := first.network.SendText(first.Context(), first.SIP, "+12065550101", "+12065550199", "help"); err != nil {
		t.Fatal(err)
	}
	texter, phone := first.cases()[0].ID, first.dial(mobile(8))
	drained := make(chan struct{})
	go func() {
		defer close(drained)
		first.Drain(t.Context())
	}()
	first.awaitMetric("draining 1")
	if _, err := first.network.Dial(first.Context(), first.SIP, house()); err == nil || !strings.Contains(err.Error(), "503") {
		t.Errorf("a call to a draining node: %v", err)
	}
	select {
	case <-drained:
		t.Fatal("it did not wait for the live call")
	default:
	}
	phone.Hangup()
	<-drained
	first.awaitMetric(`callbacks_total{result="busy"} 1`)
	first.Close()
	second.told(texter, "The agent restarted", "a text conversation was interrupted")
	second.awaitMetric("nodes 1")
}

func TestCallsGoOnWhileTheDatabaseIsDown(t *testing.T) {
	first, second, database := twoNodes(t)
	d := second.openDesk("desk5", access.CallTaker)
	d.wearHeadset()
	before, earlier := first.waitingCaller("+12065550101")
	database.Down()
	phone := first.dial(mobile(8))
	if err := phone.Press(first.Context(), "5"); err != nil {
		t.Fatal(err)
	}
	var id string
	first.eventually("the caller is on the other node's board", func() bool {
		d.board.Range(func(_, row any) bool {
			if row := row.(agent.Row); row.Number == number && row.Waiting {
				id = row.ID
			}
			return true
		})
		return id != ""
	})
	d.do("take", id)
	second.post(id, "verdict", `{"verdict": "emergency", "type": "FIRE"}`)
	first.awaitEIDO("FIRE")
	first.awaitMetric("store_failing 1")

	if err := database.Up(); err != nil {
		t.Fatal(err)
	}
	first.awaitMetric("store_failing 0")
	second.awaitMetric("store_failing 0")
	if cases := second.cases(); len(cases) != 2 || cases[0].Outcome.Type != "FIRE" || cases[1].ID != earlier || before.End()+phone.End() != "" {
		t.Errorf("after the outage: %+v", cases)
	}
	second.awaitMetric("cases_adopted_total 0")
}
