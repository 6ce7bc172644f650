package config

import (
	"fmt"
	"regexp"
	"strconv"
	"time"

	"github.com/callagent/callagent/internal/yamltree"
)

// Retention is how long each kind of record is kept. Zero is for ever.
type Retention struct{ Recordings, Profiles, Cases, Audit time.Duration }

func (r *Retention) reader() yamltree.Reader {
	return yamltree.Mapping(yamltree.Keys{
		"recordings": yamltree.Value(&r.Recordings, parsePeriod), "profiles": yamltree.Value(&r.Profiles, parsePeriod),
		"cases": yamltree.Value(&r.Cases, parsePeriod), "audit": yamltree.Value(&r.Audit, parsePeriod),
	})
}

// It has no "m": six months must never be read as six minutes.
var periodPattern = regexp.MustCompile(`^([1-9][0-9]{0,4}) ?([dy])$`)

func parsePeriod(text string) (time.Duration, error) {
	const longest = 100 * 366
	if parts := periodPattern.FindStringSubmatch(text); parts != nil {
		days, _ := strconv.Atoi(parts[1]) // the pattern has checked it
		if parts[2] == "y" {
			days = days*365 + (days+3)/4 // with every leap day that the years can hold
		}
		if days <= longest {
			return time.Duration(days) * 24 * time.Hour, nil
		}
	}
	return 0, fmt.Errorf("expected days or years, such as 90d or 2y, from 1d to 100y, found %q; leave it out to keep for ever", text)
}
