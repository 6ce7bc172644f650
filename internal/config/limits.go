package config

import (
	"time"

	"github.com/callagent/callagent/internal/yamltree"
)

// Limits bound what a flood can take. docs/limits.md describes them.
type Limits struct {
	Cases     int // in memory at once
	PerNumber PerNumber
}

// PerNumber is how much one number is followed up for calls with no sign of a person.
type PerNumber struct {
	FollowUps  int
	Dispatches int
	Within     time.Duration
}

func defaultLimits() Limits {
	return Limits{Cases: 50_000, PerNumber: PerNumber{FollowUps: 10, Dispatches: 3, Within: time.Hour}}
}

func (l *Limits) keys() yamltree.Keys {
	return yamltree.Keys{
		"max_cases": yamltree.Int(&l.Cases, 10, 1_000_000),
		"per_number": yamltree.Mapping(yamltree.Keys{
			"follow_ups": yamltree.Int(&l.PerNumber.FollowUps, 1, 1_000_000),
			"dispatches": yamltree.Int(&l.PerNumber.Dispatches, 1, 1_000_000),
			"within":     yamltree.Duration(&l.PerNumber.Within, time.Second, 24*time.Hour),
		}),
	}
}
