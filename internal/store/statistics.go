package store

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/policy"
)

// maxBuckets allows a month by the hour, or two years by the day.
const maxBuckets = 750

// Period is a span of time cut at the hours, or the midnights, of a time zone.
type Period struct {
	From, To time.Time // To is the first moment left out
	Daily    bool
	Zone     *time.Location
}

// Statistics counts the cases that began in a period.
type Statistics struct {
	Total   Figures   `json:"total"`
	Buckets []Figures `json:"buckets" doc:"Oldest first, the empty ones too. The period's ends may cut the first and the last short"`
}

// Figures describes the cases that began from From until To.
type Figures struct {
	From  time.Time `json:"from"`
	To    time.Time `json:"to"`
	Cases int       `json:"cases"`

	Events struct {
		Hangup   int `json:"hangup"`
		OpenLine int `json:"open_line"`
		Misdial  int `json:"misdial"`
	} `json:"events"`
	Outcomes struct {
		Dispatched int `json:"dispatched"`
		Record     int `json:"record"`
		None       int `json:"none"`
	} `json:"outcomes"`

	TimeToCallback    Waits    `json:"time_to_callback"`
	TimeToPerson      Waits    `json:"time_to_person"`
	Offered           int      `json:"offered" doc:"Cases offered to call takers"`
	NeverReached      int      `json:"never_reached" doc:"Offered, and closed with no call taker's answer, message or verdict"`
	Closed            int      `json:"closed"`
	NeededNobody      int      `json:"needed_nobody" doc:"Closed with no offer, task or act of a call taker"`
	NeededNobodyShare *float64 `json:"needed_nobody_share" doc:"Of the closed cases, from 0 to 1; null if there are none"`
}

// Waits sums up how long something took, by nearest rank: each figure is a wait that a caller had.
type Waits struct {
	Count   int      `json:"count"`
	MedianS *float64 `json:"median_s"`
	P90S    *float64 `json:"p90_s"`

	seconds []float64
}

// counted is one case, as far as it is counted.
type counted struct {
	startedMS             int64
	state, event, outcome string
	offered, neededPerson bool
	toCallback, toPerson  sql.NullFloat64
}

// Statistics counts a period's cases, in total and by the hour or day.
func (r *Reader) Statistics(ctx context.Context, p Period) (Statistics, error) {
	buckets, err := p.buckets()
	if err != nil {
		return Statistics{}, fmt.Errorf("%w: %w", ErrBadQuery, err)
	}
	s := Statistics{Total: Figures{From: p.From.In(p.Zone), To: p.To.In(p.Zone)}, Buckets: buckets}
	err = r.scanFacts(ctx, func() error {
		return r.count(ctx, p, func(c *counted) {
			s.Total.add(c)
			buckets[sort.Search(len(buckets), func(i int) bool { return c.startedMS < buckets[i].To.UnixMilli() })].add(c)
		})
	})
	s.Total.finish()
	for i := range buckets {
		buckets[i].finish()
	}
	return s, err
}

func (r *Reader) count(ctx context.Context, p Period, add func(*counted)) error {
	rows, err := r.db.QueryContext(ctx,
		`SELECT started_ms, state, event, outcome, offered, needed_person, time_to_callback_s, time_to_person_s
		 FROM case_facts WHERE started_ms >= $1 AND started_ms < $2`, p.From.UnixMilli(), p.To.UnixMilli())
	if err != nil {
		return err
	}
	defer rows.Close()
	var c counted
	for rows.Next() {
		if err := rows.Scan(&c.startedMS, &c.state, &c.event, &c.outcome, &c.offered, &c.neededPerson, &c.toCallback, &c.toPerson); err != nil {
			return err
		}
		add(&c)
	}
	return rows.Err()
}

func (p Period) buckets() ([]Figures, error) {
	if !p.From.Before(p.To) {
		return nil, errBackwards
	}
	var buckets []Figures
	for from, end := p.From.In(p.Zone), p.To.In(p.Zone); from.Before(end); {
		if len(buckets) == maxBuckets {
			return nil, fmt.Errorf("the period is over the limit of %d hours or days", maxBuckets)
		}
		// A day is found hour by hour, because a change of the clocks can skip midnight.
		to := nextHour(from)
		for p.Daily && to.Day() == from.Day() {
			to = nextHour(to)
		}
		if to.After(end) {
			to = end
		}
		buckets, from = append(buckets, Figures{From: from, To: to}), to
	}
	return buckets, nil
}

// nextHour goes by the local clock, which in some zones is half an hour off UTC's.
func nextHour(t time.Time) time.Time {
	return t.Truncate(time.Minute).Add(time.Duration(60-t.Minute()) * time.Minute)
}

func (f *Figures) add(c *counted) {
	count := func(n *int, holds bool) {
		if holds {
			*n++
		}
	}
	event, closed := policy.CallKind(c.event), c.state == casefile.Closed
	f.Cases++
	count(&f.Events.Hangup, event == policy.Hangup)
	count(&f.Events.OpenLine, event == policy.OpenLine)
	count(&f.Events.Misdial, event == policy.Misdial)
	count(&f.Outcomes.Dispatched, c.outcome == Dispatched)
	count(&f.Outcomes.Record, c.outcome == RecordOnly)
	count(&f.Outcomes.None, c.outcome == NoIncident)
	count(&f.Offered, c.offered)
	count(&f.NeverReached, closed && c.offered && !c.toPerson.Valid)
	count(&f.Closed, closed)
	count(&f.NeededNobody, closed && !c.neededPerson)
	f.TimeToCallback.add(c.toCallback)
	f.TimeToPerson.add(c.toPerson)
}

func (f *Figures) finish() {
	f.TimeToCallback.finish()
	f.TimeToPerson.finish()
	if f.Closed > 0 {
		f.NeededNobodyShare = new(float64(f.NeededNobody) / float64(f.Closed))
	}
}

func (w *Waits) add(seconds sql.NullFloat64) {
	if seconds.Valid {
		w.seconds = append(w.seconds, seconds.Float64)
	}
}

func (w *Waits) finish() {
	if w.Count = len(w.seconds); w.Count == 0 {
		return
	}
	slices.Sort(w.seconds)
	percentile := func(p int) *float64 { return new(w.seconds[(w.Count*p+99)/100-1]) }
	w.MedianS, w.P90S, w.seconds = percentile(50), percentile(90), nil
}
