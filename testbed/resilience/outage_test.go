//go:build testbed

package resilience

import (
	"database/sql"
	"fmt"
	"math"
	"net/netip"
	"os/exec"
	"path/filepath"
	"sync/atomic"
	"syscall"
	"testing"

	_ "modernc.org/sqlite" // the driver

	"github.com/callagent/callagent/sip"
	"github.com/callagent/callagent/testbed/harness"
	"github.com/callagent/callagent/testbed/sim"
)

// outage is one service that fails under an agent.
type outage struct {
	begin, end func(*harness.Agent)
	// shown waits for the agent to tell people of it.
	shown func(*harness.Agent)
}

// outlast keeps the load up through an outage and after it. In the middle of it a live caller must reach the call takers.
func (c *centre) outlast(o harness.Options, fault outage) *balance {
	t := c.t
	t.Helper()
	network, err := sim.Start()
	must(t, err)
	t.Cleanup(network.Close)
	var offered atomic.Bool
	queue, err := network.Extension("queue", func(call *sip.Call) {
		call.Ring()
		offered.Store(true)
	})
	must(t, err)
	if o.CAD, o.Flags = c.cad, append(o.Flags, "--call-takers", queue.URI()); o.Trunk == "" {
		o.Trunk = c.carrier.Trunk
	}
	a := harness.StartAgent(t, o)
	fault.begin(a)
	c.load(a.SIP, "hangup", size(1, 3), 0)
	fault.shown(a)

	number := harness.Number(6000)
	phone, err := network.Dial(t.Context(), netip.MustParseAddrPort(a.SIP), sim.Caller{Number: number})
	must(t, err)
	must(t, phone.Press(t.Context(), "5"))
	harness.Wait(t, "the live caller to be offered", offered.Load)
	phone.Hangup()
	c.others = append(c.others, call{id: phone.Invite().CallID, number: number, answered: true})

	awaitAnswers(a, size(2, 360)) // two minutes, in a soak
	fault.end(a)
	awaitAnswers(a, 3)
	return c.wantNoFailedCall(a)
}

func TestCADFails(t *testing.T) {
	t.Parallel()
	c := newCentre(t, harness.UDP, ringTime)
	c.outlast(harness.Options{}, outage{
		begin: func(*harness.Agent) { c.cad.Fail(math.MaxInt) },
		end:   func(*harness.Agent) { c.cad.Fail(0) },
		shown: func(a *harness.Agent) {
			for n := range 2 {
				found := a.WaitCase(harness.Number(n), func(found harness.Case) bool { return hasOpenTask(found, "relay_incident") })
				t.Logf("relay_incident came %v after the dispatch", found.Timeline[len(found.Timeline)-1].At.Sub(found.Items("callback_ended")[0].At))
			}
		},
	})
}

func TestTheTrunkFails(t *testing.T) {
	t.Parallel()
	c := newCentre(t, harness.TCP, ringTime)
	var down atomic.Bool
	b := c.outlast(harness.Options{Trunk: startTrunk(t, c.carrier, &down)}, outage{
		begin: func(*harness.Agent) { down.Store(true) },
		end:   func(*harness.Agent) { down.Store(false) },
		shown: func(a *harness.Agent) { a.WaitMetric(`callagent_callbacks_total{result="not_placed"}`, 1) },
	})
	if b.told == 0 || b.callbacks == 0 {
		t.Error("want people told during the outage, and callbacks after it")
	}
}

func TestTheSMSGatewayFails(t *testing.T) {
	t.Parallel()
	var numbers []string
	for n := range 3000 {
		numbers = append(numbers, harness.Number(n))
	}
	c, texts := newCentre(t, harness.UDP, ringTime), startGateway(t, numbers...)
	pack := writeFile(t, "pack.yaml", "extends: valleycom\nsettings: {text_wait: 2s}")
	c.outlast(harness.Options{Pack: pack, Config: texts.config, Env: texts.env}, outage{
		begin: func(*harness.Agent) { texts.down.Store(true) },
		end:   func(*harness.Agent) { texts.down.Store(false) },
		shown: func(a *harness.Agent) { a.WaitMetric(`callagent_texts_total{result="failed"}`, 1) },
	})
	if texts.posts.Load() == 0 {
		t.Error("no text went out after the outage")
	}
}

func awaitFailingStore(a *harness.Agent) { a.WaitMetric(storeFailing, 1) }

func TestTheStoreIsLocked(t *testing.T) {
	t.Parallel()
	data := t.TempDir()
	db, err := sql.Open("sqlite", "file:"+filepath.Join(data, "callagent.db")+"?_txlock=immediate&_pragma=busy_timeout(30000)")
	must(t, err)
	defer db.Close()
	var lock *sql.Tx
	newCentre(t, harness.UDP, ringTime).outlast(harness.Options{Flags: []string{"--data", data}}, outage{
		begin: func(*harness.Agent) {
			lock, err = db.BeginTx(t.Context(), nil)
			must(t, err)
		},
		end:   func(*harness.Agent) { must(t, lock.Rollback()) },
		shown: awaitFailingStore,
	})
}

// limitFiles at 0 fails every write, as a full disk does: the journal's, the recordings' and the log's.
func limitFiles(t *testing.T, bytes string) func(*harness.Agent) {
	return func(a *harness.Agent) {
		if out, err := exec.Command("prlimit", fmt.Sprint("--pid=", a.PID()), "--fsize="+bytes+":").CombinedOutput(); err != nil {
			t.Fatalf("prlimit: %v: %s", err, out)
		}
	}
}

func TestTheDiskIsFull(t *testing.T) {
	t.Parallel()
	newCentre(t, harness.UDP, ringTime).outlast(harness.Options{}, outage{begin: limitFiles(t, "0"), end: limitFiles(t, "unlimited"), shown: awaitFailingStore})
}

func TestSIGTERMWaitsForAFailingStore(t *testing.T) {
	t.Parallel()
	c := newCentre(t, harness.UDP, 0)
	a := harness.StartAgent(t, harness.Options{Trunk: c.carrier.Trunk, CAD: c.cad})
	limitFiles(t, "0")(a)
	c.load(a.SIP, "hangup", 2, 0)
	awaitAnswers(a, 2)
	a.Signal(syscall.SIGTERM)
	c.callers[0].WaitReceived("SIP/2.0 503", 4) // it is still there, with no call up
	limitFiles(t, "unlimited")(a)
	a.WaitExit()
	a.Start()
	harness.Finish(c.callers...)
	c.reconcile(a, 0)
}
