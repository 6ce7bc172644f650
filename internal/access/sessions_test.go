package access

import (
	"database/sql"
	"path/filepath"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/store"
)

func TestASessionEndsAfterAnHourUnused(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		b := r.signedIn()
		for range 3 {
			pass(59 * time.Minute)
			if r.restart(); !b.isIn() {
				t.Fatal("a session in use has ended")
			}
		}
		if pass(time.Hour); b.isIn() {
			t.Error("an unused session goes on")
		}
	})
}

func TestASessionEndsAfterADayButNotInMidCall(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		idle, onCall := r.signedIn(), r.signedIn()
		socket := onCall.request("GET", "/api/v1/live", "")
		for elapsed := 10 * time.Minute; elapsed <= 26*time.Hour; elapsed += 10 * time.Minute {
			pass(10 * time.Minute)
			if idle.isIn() != (elapsed < 24*time.Hour) {
				t.Fatalf("after %v, signed in: %v", elapsed, idle.isIn())
			}
			if p, ok := r.Renew(socket, true); !ok || time.Until(p.Expires) < 15*time.Minute {
				t.Fatalf("after %v on a call: %+v", elapsed, p)
			}
		}
		if pass(14 * time.Minute); !onCall.isIn() {
			t.Error("no time was left to write the call up")
		}
		pass(time.Minute)
		if _, ok := r.Renew(socket, true); ok {
			t.Error("the session outlived its grace")
		}
	})
}

func TestAccountChangesReachOpenSessions(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*rig) error
		want   Role
	}{
		"role":     {func(r *rig) error { return r.accounts.SetRole(r.t.Context(), "desk4", "read_only") }, ReadOnly},
		"password": {func(r *rig) error { return r.accounts.SetPassword(r.t.Context(), "desk4", cheapHash()) }, ""},
		"removed":  {func(r *rig) error { return r.accounts.Remove(r.t.Context(), "desk4") }, ""},
		"removed and added again": {func(r *rig) error {
			defer r.addDesk4(Supervisor)
			return r.accounts.Remove(r.t.Context(), "desk4")
		}, ""},
	} {
		inBubble(t, func(t *testing.T, r *rig) {
			socket := r.signedIn().request("GET", "/api/v1/live", "")
			check(t, c.change(r))
			pass(staleAfter)
			if p, ok := r.Renew(socket, true); p.Role != c.want || ok != (c.want != "") {
				t.Errorf("%s: %+v, %v", name, p, ok)
			}
		})
	}
}

func TestNodesShareSessions(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		other := r.otherNode().browser("192.0.2.4")
		b := r.signedIn()
		other.cookies[SessionCookie] = b.cookies[SessionCookie]
		for range 3 {
			if !other.isIn() {
				t.Fatal("the other node does not know the session")
			}
			pass(40 * time.Minute)
		}
		if !b.isIn() {
			t.Error("use on the other node did not count")
		}
		other.send("POST", "/auth/sign-out", "")
		if pass(staleAfter); b.isIn() {
			t.Error("a sign-out on the other node did not count")
		}
	})
}

func TestPeopleStayInAndSignInWhileReadsFail(t *testing.T) {
	for _, hang := range []bool{false, true} {
		inBubble(t, func(t *testing.T, r *rig) {
			b := r.signedIn()
			broken := &brokenReads{records: r.store, hang: hang}
			r.roster.store = broken
			pass(time.Minute)
			began := time.Now()
			for range 10 {
				if !b.isIn() {
					t.Fatal("signed out")
				}
			}
			if took := time.Since(began); took > readPatience || broken.asked.Load() != 1 {
				t.Errorf("ten requests took %v and %d readings", took, broken.asked.Load())
			}
			if !r.signedIn().isIn() {
				t.Error("cannot sign in")
			}
			pass(readDeadline)
		})
	}
}

func TestSignInsAndOutsHoldWhileWritesFail(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		leaving := r.signedIn()
		cookie := leaving.cookies[SessionCookie]
		db := must(sql.Open("sqlite", filepath.Join(r.dir, "callagent.db")))
		defer db.Close()
		must(db.Exec(`ALTER TABLE audit RENAME TO away`))
		r.auditAlways("test", "test", "")
		arriving := r.signedIn()
		leaving.send("POST", "/auth/sign-out", "")
		leaving.cookies[SessionCookie] = cookie
		expect := func(when string, failing bool) {
			if pass(time.Minute); !arriving.isIn() || leaving.isIn() || r.store.Failing() != failing {
				t.Errorf("%s: arriving %v, leaving %v, failing %v", when, arriving.isIn(), leaving.isIn(), r.store.Failing())
			}
		}
		expect("in the outage", true)
		must(db.Exec(`ALTER TABLE away RENAME TO audit`))
		expect("after it", false)
		r.restart()
		expect("after a restart", false)
	})
}

func TestSigningInAgainReplacesTheSession(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		b := r.signedIn()
		old := b.request("GET", "/", "")
		b.signIn("desk4", password)
		if _, ok := r.Renew(old, false); ok || !b.isIn() {
			t.Errorf("the old cookie works: %v; the new: %v", ok, b.isIn())
		}
	})
}

func TestOnePersonsSessionsAreBounded(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		first := r.signedIn()
		pass(time.Minute)
		for range maxSessionsEach {
			r.roster.start(store.Session{PersonID: "local:desk4"})
		}
		pass(staleAfter)
		if first.isIn() || len(r.roster.sessions) != maxSessionsEach {
			t.Errorf("the oldest holds: %v; %d sessions", first.isIn(), len(r.roster.sessions))
		}
	})
}
