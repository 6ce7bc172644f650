package store

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"sync"
	"testing"
	"time"
)

func TestEditorsAndAnAgentCanStartAtOnce(t *testing.T) {
	onEachEngine(t, func(t *testing.T, fresh func() string) {
		dir := fresh()
		if !IsPostgres(dir) {
			if _, err := EditAccounts(t.Context(), dir, "test", false); !errors.Is(err, fs.ErrNotExist) {
				t.Errorf("with no store: %v", err)
			}
		}
		var all sync.WaitGroup
		for i := range 4 {
			all.Go(func() {
				e := must(EditAccounts(t.Context(), dir, "test", true))
				defer e.Close()
				if err := e.Add(t.Context(), Account{Name: fmt.Sprint("desk", i)}); err != nil {
					t.Error(err)
				}
			})
		}
		s := open(t, dir)
		defer s.Close()
		all.Wait()
		if got := must(s.Accounts(t.Context())); len(got) != 4 {
			t.Errorf("accounts %+v", got)
		}
	})
}

func TestAnEditorLeavesARunningAgentsSchemaAlone(t *testing.T) {
	dir := t.TempDir()
	lock := must(claim(must(databasePath(dir))))
	defer lock.Close()
	if _, err := EditAccounts(t.Context(), dir, "test", true); err == nil || !strings.Contains(err.Error(), "an older callagent") {
		t.Errorf("got %v", err)
	}
}

func TestOnlyChangesThatHappenAreAudited(t *testing.T) {
	onEachEngine(t, func(t *testing.T, fresh func() string) {
		dir, ctx := fresh(), t.Context()
		s := open(t, dir)
		defer s.Close()
		e := must(EditAccounts(ctx, dir, "test", false))
		defer e.Close()
		desk := Account{Name: "desk4", Role: "call_taker"}
		for i, step := range [][2]error{
			{e.Add(ctx, desk), nil}, {e.Add(ctx, desk), ErrAccountExists}, {e.SetRole(ctx, "desk4", "supervisor"), nil},
			{e.SetPassword(ctx, "desk4", "hash"), nil}, {e.Remove(ctx, "desk4"), nil}, {e.Remove(ctx, "desk4"), ErrNoAccount},
		} {
			if !errors.Is(step[0], step[1]) {
				t.Errorf("step %d: %v", i, step[0])
			}
		}
		var got string
		for _, a := range must(s.AuditTrail(ctx, AuditQuery{Who: "test"})) {
			got += a.What + " " + a.Detail + "; "
		}
		if got != "account_removed desk4; password_changed desk4; role_changed desk4 to supervisor; account_added desk4 as call_taker; " {
			t.Errorf("trail: %s", got)
		}
	})
}

func TestASessionIsNeverShortenedOrRevived(t *testing.T) {
	onEachEngine(t, func(t *testing.T, fresh func() string) {
		s, now := open(t, fresh()), time.Now().Truncate(time.Millisecond)
		defer s.Close()
		s.StartSession(Session{CookieHash: "old", Expires: now.Add(-25 * time.Hour)})
		for _, hash := range []string{"kept", "kept", "ended"} {
			s.StartSession(Session{CookieHash: hash, Started: now, Expires: now})
		}
		s.EndSession("ended")
		s.ExtendSession("ended", now.Add(time.Hour))
		s.ExtendSession("kept", now.Add(time.Hour))
		<-s.ExtendSession("kept", now.Add(time.Minute)).Done()
		if got := must(s.Sessions(t.Context(), time.Time{})); len(got) != 1 || got[0].CookieHash != "kept" || !got[0].Expires.Equal(now.Add(time.Hour)) {
			t.Errorf("sessions %+v", got)
		}
	})
}
