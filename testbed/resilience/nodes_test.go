//go:build testbed

package resilience

import (
	"fmt"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/testpg"
	"github.com/callagent/callagent/testbed/harness"
	"github.com/callagent/callagent/testbed/switches"
)

const (
	adopted = "callagent_cases_adopted_total"
	givenUp = "callagent_cases_lost_total"
)

// pair is two nodes on one database, behind a router that gives them calls in turn.
type pair struct {
	*centre
	nodes    [2]*harness.Agent
	database *testpg.Server
	router   string
}

func startPair(c *centre, o harness.Options) *pair {
	t := c.t
	t.Helper()
	database, err := testpg.Start()
	must(t, err)
	t.Cleanup(database.Close)
	url, err := database.NewDatabase()
	must(t, err)
	p := &pair{centre: c, database: database, router: harness.FreeAddress(t)}
	for i := range p.nodes {
		own := o
		own.Trunk, own.Config = c.carrier.Trunk, fmt.Sprintf("%s\nfiles: %q", o.Config, t.TempDir())
		own.Flags = []string{"--sip", harness.FreeAddress(t), "--data", url, "--cad-webhook", fmt.Sprint(c.cad.URL, "?node", i)}
		p.nodes[i] = harness.StartAgent(t, own)
	}
	p.awaitBoth()
	switches.StartKamailio(t, switches.Router{
		Listen: p.router, Agents: []string{p.nodes[0].SIP, p.nodes[1].SIP}, RoundRobin: true,
		Carrier: harness.FreeAddress(t), PBX: harness.FreeAddress(t), // nobody is there, so a call that no node takes fails
	})
	return p
}

func (p *pair) awaitBoth() {
	for _, node := range p.nodes {
		node.WaitMetric("callagent_nodes", 2)
	}
}

// awaitMidCall returns at a random moment when the node has a call up and its store is keeping up.
func (p *pair) awaitMidCall(node *harness.Agent, dice dice) {
	awaitAnswers(node, 3)
	p.awaitCallsSoFar() // or one that the router is still taking round would find both nodes dead
	dice.pause(time.Second)
	node.WaitMetric("callagent_calls_active", 1)
	awaitStore(node)
}

// timeTakeover returns how long the survivor took to adopt cases after a fault. Only a soak has the machine to itself.
func (p *pair) timeTakeover(survivor *harness.Agent, cases int, fault func()) time.Duration {
	p.t.Helper()
	before, began := survivor.Metric(adopted), time.Now()
	fault()
	survivor.WaitMetricIs("callagent_nodes", 1)
	survivor.WaitMetric(adopted, before+float64(cases))
	took := time.Since(began).Round(10 * time.Millisecond)
	if limit := size(30*time.Second, 10*time.Second); took > limit {
		p.t.Errorf("the takeover took %v", took)
	}
	return took
}

func TestAKilledNodeIsTakenOver(t *testing.T) {
	t.Parallel()
	p, dice := startPair(newCentre(t, harness.UDP, ringTime), harness.Options{}), newDice(t)
	p.ordinaryLoad(p.router)
	var times []time.Duration
	for i := range size(1, 10) {
		victim, survivor := p.nodes[i%2], p.nodes[1-i%2]
		p.awaitMidCall(victim, dice)
		times = append(times, p.timeTakeover(survivor, 1, victim.Kill))
		victim.Start()
		p.awaitBoth()
	}
	harness.Finish(p.callers...)
	t.Logf("takeovers=%v", times)
	p.wantAllAnswered(p.reconcile(p.nodes[0], 1))
}

func TestTheDatabaseCrashesUnderLoad(t *testing.T) {
	t.Parallel()
	p, dice := startPair(newCentre(t, harness.UDP, ringTime), harness.Options{}), newDice(t)
	p.ordinaryLoad(p.router)
	crashes := size(1, 6)
	for i := range crashes {
		awaitAnswers(p.nodes[0], 2)
		dice.pause(time.Second)
		p.database.Down()
		// The first outage outlasts every grace that a node is given. Every other one is as short as can be.
		if i%2 == 0 {
			awaitAnswers(p.nodes[0], size(8, 30))
		}
		must(t, p.database.Up())
		for _, node := range p.nodes {
			awaitStore(node)
		}
	}
	awaitAnswers(p.nodes[1], 4)
	t.Logf("crashes=%d", crashes)
	p.wantNoFailedCall(p.nodes[0])
	for i, node := range p.nodes {
		if taken, lost := node.Metric(adopted), node.Metric(givenUp); taken+lost > 0 {
			t.Errorf("node %d adopted %v cases and gave up %v, though neither node died", i, taken, lost)
		}
	}
}

func TestARollingRestartFailsNoCall(t *testing.T) {
	t.Parallel()
	p, dice := startPair(newCentre(t, harness.UDP, ringTime), harness.Options{}), newDice(t)
	p.ordinaryLoad(p.router)
	awaitAnswers(p.nodes[0], 2)
	restarts := size(2, 12)
	for i := range restarts {
		node := p.nodes[i%2]
		dice.pause(time.Second)
		node.Drain()
		node.Start()
		awaitAnswers(node, 1) // the router has seen it return
		p.awaitCallsSoFar()   // and is done with those that it sent to the closed port
	}
	t.Logf("restarts=%d", restarts)
	p.wantNoFailedCall(p.nodes[0])
}
