package config

import (
	"testing"
	"time"
)

const day = 24 * time.Hour

func TestRetention(t *testing.T) {
	c, err := parse("c.yaml", []byte("retention: {recordings: 90d, profiles: 1y, cases: 7y}"))
	if want := (Retention{Recordings: 90 * day, Profiles: 366 * day, Cases: 2557 * day}); err != nil || c.Retention != want {
		t.Errorf("got %+v, %v", c.Retention, err)
	}
	for _, text := range []string{"6m", "0d", "90", "-1d", "1.5y", "101y", "99999y", "24h"} {
		if _, err := parse("c.yaml", []byte("retention: {cases: "+text+"}")); err == nil {
			t.Errorf("%s was taken", text)
		}
	}
}

func FuzzPeriod(f *testing.F) {
	f.Add("90d")
	f.Add("99999y")
	f.Fuzz(func(t *testing.T, text string) {
		if period, err := parsePeriod(text); err == nil && (period < day || period%day != 0) {
			t.Errorf("%q is %v", text, period)
		}
	})
}
