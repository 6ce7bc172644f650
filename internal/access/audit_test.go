package access

import (
	"context"
	"slices"
	"testing"
	"time"
)

func TestAReadIsRecordedOnceInTenMinutes(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		as := func(name string) context.Context {
			return context.WithValue(t.Context(), personKey{}, Person{Name: name})
		}
		r.Audit(as("desk4"), "profile", "a", "")
		pass(9 * time.Minute)
		r.AuditEach(as("desk4"), "profile", []string{"a", "b", "b"})
		r.AuditEach(as("desk4"), "profile", nil)
		r.Audit(as("desk5"), "profile", "a", "")
		r.Audit(as("desk4"), "recording", "a", "leg 1")
		r.Audit(as("desk4"), "recording", "a", "leg\n2\x00")
		pass(time.Minute)
		r.AuditEach(as("desk4"), "profile", []string{"a", "b"})
		want := []string{"desk4|profile|a|", "desk4|profile|b|", "desk5|profile|a|", "desk4|recording|a|leg 1", "desk4|recording|a|leg 2", "desk4|profile|a|"}
		if got := r.trail(); !slices.Equal(got, want) {
			t.Errorf("trail %q", got)
		}
	})
}
