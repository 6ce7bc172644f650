//go:build testbed

package store

import (
	"errors"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/testpg"
)

var server = sync.OnceValue(func() *testpg.Server {
	s := must(testpg.Start())
	stopEngines = s.Close
	return s
})

func newDatabase(*testing.T) string { return must(server().NewDatabase()) }

func init() { engines["postgres"] = newDatabase }

func twoNodes(t *testing.T) (all []*Store) {
	t.Parallel()
	url := newDatabase(t)
	for range 2 {
		all = append(all, open(t, url))
		t.Cleanup(all[len(all)-1].Close)
	}
	all[0].mustSave(pack)
	return all
}

func appendHeld(s *Store, hold *Hold, seq int) *Write {
	c := change("a", "", casefile.Open, seq)
	c.Hold = hold
	return must(s.Append(c))
}

func TestExpelSparesANodeThatHoldsItsLock(t *testing.T) {
	n := twoNodes(t)
	<-appendHeld(n[0], n[0].Begin(), 1).Done()
	check(n[1].Expel(t.Context(), n[0].Node()))
	if _, _, err := n[1].Claim(t.Context(), "a"); !errors.Is(err, ErrElsewhere) {
		t.Errorf("claiming a living node's case: %v", err)
	}
}

func TestAnExpelledNodeCannotAppend(t *testing.T) {
	n, ctx := twoNodes(t), t.Context()
	frozen, hold := n[0], n[0].Begin()
	<-appendHeld(frozen, hold, 1).Done()

	// Having the node's one session keeps it from writing or reconnecting, as a freeze does.
	session := must(frozen.writer.db.Conn(ctx))
	var pid int
	check(session.QueryRowContext(ctx, `SELECT pg_backend_pid()`).Scan(&pid))
	must(n[1].Reader.db.ExecContext(ctx, `SELECT pg_terminate_backend($1, 60000)`, pid))
	late := appendHeld(frozen, hold, 2)
	check(n[1].Expel(ctx, frozen.Node()))
	_, adopted, err := n[1].Claim(ctx, "a")
	session.Close()
	if <-late.Done(); !adopted || err != nil || !hold.Lost() {
		t.Fatalf("adopted: %v, %v; lost: %v", adopted, err, hold.Lost())
	}
	// The database refuses too, whatever the node believes.
	<-appendHeld(frozen, frozen.Begin(), 2).Done()
	if report := wantDamage(t, n[1], ""); report.Entries != 1 {
		t.Errorf("the case has %d entries", report.Entries)
	}
}

func TestOneOfTwoRacingClaimsWins(t *testing.T) {
	n := twoNodes(t)
	for i := range 20 {
		id := fmt.Sprint(i)
		n[0].mustAppend(id, 1, 1)
		tamper(n[0], `UPDATE cases SET node = 'dead'`)
		var errs [2]error
		var both sync.WaitGroup
		for j := range errs {
			both.Go(func() { _, _, errs[j] = n[j].Claim(t.Context(), id) })
		}
		if both.Wait(); (errs[0] == nil) == (errs[1] == nil) || !errors.Is(errors.Join(errs[:]...), ErrElsewhere) {
			t.Fatalf("got %v", errs)
		}
	}
}

func TestTwoHousekeepersKeepOneChain(t *testing.T) {
	const cases = 2 * sealBatch
	n := twoNodes(t)
	for i := range cases {
		must(n[0].Append(change(fmt.Sprint(i), "", casefile.Closed, 1)))
	}
	<-n[0].Audit().Done()
	var both sync.WaitGroup
	for _, s := range n {
		both.Go(func() {
			must(s.Seal(t.Context()))
			must(s.DeleteCases(t.Context(), time.Now().Add(time.Hour)))
		})
	}
	both.Wait()
	if report := wantDamage(t, n[0], ""); report.Seals != 2*cases || report.Deleted != cases {
		t.Errorf("got %+v", report)
	}
}
