//go:build testbed

package resilience

import (
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/callagent/callagent/testbed/harness"
)

const ringTime = 400 * time.Millisecond

// The ports are fixed and the calls come by UDP, so what one run has not answered is sent again to the next.
func TestKillLoop(t *testing.T) {
	t.Parallel()
	c, dice := newCentre(t, harness.UDP, ringTime), newDice(t)
	a := harness.StartAgent(t, harness.Options{Trunk: c.carrier.Trunk, CAD: c.cad, Flags: []string{"--sip", harness.FreeAddress(t)}})
	c.ordinaryLoad(a.SIP)
	c.load(a.SIP, "cancel", size(1, 2), 0)
	awaitAnswers(a, 2)
	kills := size(6, 200)
	for i := range kills {
		dice.pause(1200 * time.Millisecond)
		killWithItsStoreWorking(a)
		if i%5 == 0 { // and once more, while it starts or recovers
			a.Launch()
			dice.pause(300 * time.Millisecond)
			a.Kill()
		}
		a.Start()
	}
	harness.Finish(c.callers...)
	t.Logf("kills=%d kills_during_a_start=%d store_stalls=%d", kills, (kills+4)/5, storeStalls(a))
	c.reconcile(a, 1)
}

// killWithItsStoreWorking holds the agent still while it makes sure, since a slow disk can fail after the metric was read.
// Nothing is promised for a kill while the store fails.
func killWithItsStoreWorking(a *harness.Agent) {
	for {
		before := storeStalls(a)
		awaitStore(a)
		if a.Signal(syscall.SIGSTOP); storeStalls(a) == before {
			a.Kill()
			return
		}
		a.Signal(syscall.SIGCONT)
	}
}

func storeStalls(a *harness.Agent) int { return strings.Count(a.Log(), "the store is failing") }
