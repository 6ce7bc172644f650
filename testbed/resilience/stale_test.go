//go:build testbed

package resilience

import (
	"syscall"
	"testing"
	"time"

	"github.com/callagent/callagent/testbed/harness"
)

// The router sends a frozen node INVITEs, gives up, and has the other answer them. They are still there when it wakes.
func TestANodeFreezesUnderLoad(t *testing.T) {
	t.Parallel()
	p, dice := startPair(newCentre(t, harness.UDP, ringTime), harness.Options{}), newDice(t)
	p.ordinaryLoad(p.router)
	var times []time.Duration
	for i := range size(1, 4) {
		frozen, survivor := p.nodes[i%2], p.nodes[1-i%2]
		p.awaitMidCall(frozen, dice)
		t.Cleanup(func() { frozen.Signal(syscall.SIGCONT) })
		times = append(times, p.timeTakeover(survivor, 1, func() { frozen.Signal(syscall.SIGSTOP) }))
		awaitAnswers(survivor, 4)
		frozen.Signal(syscall.SIGCONT)
		awaitAnswers(frozen, 1)
		p.awaitBoth()
	}
	harness.Finish(p.callers...)
	t.Logf("takeovers=%v", times)
	p.wantAllAnswered(p.reconcile(p.nodes[0], 1))
}
