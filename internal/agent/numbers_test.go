package agent

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/phone"
	"github.com/callagent/callagent/policy"
)

const repeater = "+12065550100"

func newNumbers() *numbers {
	return &numbers{limits: config.Default().Limits.PerNumber, tallies: map[string]*tally{}}
}

// thousandCalls returns how many are followed up, and how many tell a supervisor.
func thousandCalls(n *numbers, line policy.Line, place func(int) string) (followed, reports int) {
	for i := range 1000 {
		switch repeat := n.arrive(repeater, fmt.Sprint(i), line, place(i)); {
		case repeat.Why == "":
			followed++
		case repeat.Reported == "":
			reports++
		}
	}
	return followed, reports
}

func onePlace(int) string     { return "12 Oak" }
func everyPlace(i int) string { return fmt.Sprint(i, " Oak") }

func TestFollowUpsOfOneNumberAreBounded(t *testing.T) {
	for _, c := range []struct {
		line  policy.Line
		place func(int) string
		want  int
	}{{policy.Residence, onePlace, 10}, {policy.Phase2, everyPlace, 10}, {policy.Business, onePlace, 50}, {policy.VoIP, everyPlace, 50}} {
		synctest.Test(t, func(t *testing.T) {
			n := newNumbers()
			for range 2 {
				if followed, reports := thousandCalls(n, c.line, c.place); followed != c.want || reports != 1 {
					t.Errorf("%s: %d followed up and %d reports", c.line, followed, reports)
				}
				time.Sleep(n.limits.Within)
				synctest.Wait()
				if len(n.tallies) != 0 {
					t.Error("the number is remembered past its window")
				}
			}
		})
	}
}

func TestAnotherAddressOnATrunkIsFollowedUp(t *testing.T) {
	n := newNumbers()
	thousandCalls(n, policy.VoIP, onePlace)
	if repeat := n.arrive(repeater, "other", policy.VoIP, "7 Elm"); repeat.Why != "" {
		t.Errorf("held back: %s", repeat.Why)
	}
}

func TestDispatchesAndRingsAreBounded(t *testing.T) {
	n := newNumbers()
	dispatches, rings := 0, 0
	for i := range 1000 {
		if n.arrive(repeater, fmt.Sprint(i), policy.Residence, "").Why == "" {
			n.update(repeater, func(t *tally) { t.dispatches++ })
			dispatches++
		}
		if n.mayRing(repeater, policy.Residence) {
			rings++
		}
	}
	if dispatches != 3 || rings != 30 {
		t.Errorf("%d dispatches and %d callbacks", dispatches, rings)
	}
}

func TestNumbersThatAnybodyCanHaveAreNotOneCaller(t *testing.T) {
	for number, want := range map[string]string{"": "", "911": "", "9115550100": "", "2062110100": "", repeater: repeater} {
		if got := new(Agent).oneCaller(phone.Parse(number)); got != want {
			t.Errorf("%q counts as %q", number, got)
		}
	}
}
