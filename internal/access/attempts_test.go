package access

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/callagent/callagent/internal/store"
)

func TestFiveWrongPasswordsMeanAWait(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		var checked atomic.Int32
		var all sync.WaitGroup
		for range 20 {
			all.Go(func() {
				if r.browser("192.0.2.4").signIn("desk4", "wrong").Code == http.StatusUnauthorized {
					checked.Add(1)
				}
			})
		}
		all.Wait()
		b := r.browser("192.0.2.4")
		got := b.signIn("Desk4", password)
		if checked.Load() != 5 || got.Code != http.StatusTooManyRequests || got.Header().Get("Retry-After") != "30" || b.isIn() {
			t.Errorf("%d were checked, then %d %v", checked.Load(), got.Code, got.Header())
		}
		if trail := strings.Join(r.trail(), "\n"); strings.Count(trail, "sign_in_limited") != 1 || r.results[20] != "limited" {
			t.Errorf("trail:\n%s\nresults %q", trail, r.results)
		}
		pass(30 * time.Second)
		for range 60 { // right ones use no allowance
			r.signedIn()
		}
	})
}

func TestStrangersCannotLockADeskOut(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		desk := r.signedIn()
		checked := 0
		for i := range 40 {
			if r.browser(fmt.Sprint("198.51.100.", i)).signIn("desk4", "wrong").Code == http.StatusUnauthorized {
				checked++
			}
		}
		if checked != 20 {
			t.Errorf("%d guesses from many addresses were checked", checked)
		}
		r.signedIn() // a browser without cookies, at the usual address

		r.restart() // which forgets the address; and behind a proxy everyone has the same one
		for range 10 {
			r.browser(desk.address).signIn("desk4", "wrong")
		}
		if got := desk.signIn("desk4", password); got.Code != http.StatusNoContent {
			t.Errorf("the known browser got %d", got.Code)
		}
		for range 5 {
			desk.signIn("desk4", "wrong")
		}
		if got := desk.signIn("desk4", password); got.Code != http.StatusTooManyRequests {
			t.Errorf("the known browser has no limit: %d", got.Code)
		}
	})
}

func TestOneSourceCannotTryManyNames(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var limits attempts
		taken := 0
		for i := range 100 {
			from := source(&http.Request{RemoteAddr: fmt.Sprintf("[2001:db8::%x]:40000", i)})
			if _, wait := limits.take(attempt{name: fmt.Sprint("desk", i), source: from}); wait == 0 {
				taken++
			}
		}
		if taken != 50 {
			t.Errorf("%d were let through", taken)
		}
	})
}

func TestAFullQueueTurnsAwayStrangersAlone(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		desk := r.signedIn()
		r.strangers.running <- struct{}{}
		var all sync.WaitGroup
		for range maxWaitingHashes {
			all.Go(func() { must(r.strangers.check(t.Context(), must(parseHash(cheapHash())), "")) })
		}
		synctest.Wait()
		newcomer := r.browser("192.0.2.5")
		for range 10 {
			if got := newcomer.signIn("desk4", password); got.Code != http.StatusTooManyRequests || got.Header().Get("Retry-After") != "2" {
				t.Errorf("a newcomer got %d %v", got.Code, got.Header())
			}
		}
		if got := desk.signIn("desk4", password); got.Code != http.StatusNoContent {
			t.Errorf("the known browser got %d", got.Code)
		}
		<-r.strangers.running
		all.Wait()
		if got := newcomer.signIn("desk4", password); got.Code != http.StatusNoContent {
			t.Errorf("afterwards the newcomer got %d", got.Code)
		}
	})
}

func TestExpiringIsBounded(t *testing.T) {
	var e expiring
	for i := range 2 * maxExpiring {
		e.set(fmt.Sprint(i), time.Hour)
	}
	if len(e.until) > maxExpiring || e.left(fmt.Sprint(2*maxExpiring-1)) == 0 {
		t.Errorf("it holds %d keys", len(e.until))
	}
}

func TestADeskKnowsItsLatestPeople(t *testing.T) {
	account := func(i int) store.Account { return store.Account{PasswordHash: fmt.Sprint(i)} }
	d := parseDesk("")
	for i := range maxDeskProofs + 1 {
		d = parseDesk(d.with(account(i)).with(account(i)).String())
	}
	copied := desk{id: parseDesk("").id, proofs: d.proofs}
	if d.knows(account(0)) || !d.knows(account(1)) || !d.knows(account(maxDeskProofs)) || copied.knows(account(1)) {
		t.Errorf("desk %v", d)
	}
}

func FuzzDesk(f *testing.F) {
	account := store.Account{PasswordHash: "hash"}
	f.Add(parseDesk("").with(store.Account{}).String())
	f.Add("..")
	f.Fuzz(func(t *testing.T, cookie string) {
		if next := parseDesk(cookie).with(account).String(); len(next) > maxCookie || !parseDesk(next).knows(account) {
			t.Errorf("it became %q", next)
		}
	})
}
