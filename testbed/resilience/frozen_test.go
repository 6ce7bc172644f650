//go:build testbed

package resilience

import (
	"math"
	"reflect"
	"syscall"
	"testing"
	"time"

	"github.com/callagent/callagent/testbed/harness"
)

func TestAWokenNodeLeavesItsOldCasesAlone(t *testing.T) {
	t.Parallel()
	c := newCentre(t, harness.UDP, 2*time.Second)
	rows := c.mobiles(6)
	texts := startGateway(t, harness.Number(1))
	p := startPair(c, harness.Options{
		Pack:   writeFile(t, "pack.yaml", "extends: valleycom\nsettings: {text_wait: 5s}"),
		Config: "callbacks: {at_once: 1}\n" + texts.config, Env: texts.env,
	})
	frozen, survivor := p.nodes[0], p.nodes[1]
	hangUp := func(rows ...string) {
		c.callers = append(c.callers, frozen.Call(harness.Scenario{Name: "hangup", Callers: rows}))
	}

	// One case owes CAD its dispatch, one waits for a reply to its text, one is ringing back, and one waits its turn to.
	c.cad.Fail(math.MaxInt)
	hangUp(rows[0])
	frozen.WaitMetric(`callagent_cad_posts_total{result="failed"}`, 1)
	hangUp(rows[1:4]...)
	c.carrier.WaitReceived("INVITE", 2)
	harness.Wait(t, "the three hang-ups to be journaled", func() bool {
		followed := 0
		for _, found := range survivor.Cases() {
			followed += min(found.Outcome.Callbacks+found.Outcome.Texts, 1)
		}
		return followed == 4
	})
	t.Cleanup(func() { frozen.Signal(syscall.SIGCONT) })
	t.Logf("takeover=%v", p.timeTakeover(survivor, 4, func() { frozen.Signal(syscall.SIGSTOP) }))
	c.cad.Fail(0)
	c.reconcile(survivor, 1)

	var before []harness.Case
	for _, found := range survivor.Cases() {
		before = append(before, survivor.Case(found.ID))
	}
	rung, posted, texted := len(c.carrier.Received("INVITE")), len(c.cad.Posts()), texts.posts.Load()
	frozen.Signal(syscall.SIGCONT)
	frozen.WaitMetric(givenUp, 4)
	frozen.WaitDelivered()
	p.awaitBoth()

	// New calls take the same line to the carrier, CAD and the store, so whatever was left over has gone before them.
	hangUp(rows[4:]...)
	c.reconcile(survivor, 1)
	for _, old := range before {
		if now := survivor.Case(old.ID); !reflect.DeepEqual(now, old) {
			t.Errorf("the woken node wrote to %s", story(now))
		}
		for _, invite := range c.carrier.Received("INVITE")[rung:] {
			if invite.Dialled() == old.Number {
				t.Errorf("the woken node rang %s", old.Number)
			}
		}
		for _, post := range c.cad.Posts()[posted:] {
			if post.EIDO.Incident.CaseID == old.ID && post.Query == "node0" {
				t.Errorf("the woken node posted %s", post.Header.Get("Idempotency-Key"))
			}
		}
	}
	if texts.posts.Load() != texted {
		t.Error("the woken node sent a text")
	}
}
