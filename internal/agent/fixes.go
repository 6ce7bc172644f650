package agent

import (
	"cmp"
	"math"
	"time"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/pidflo"
	"github.com/callagent/callagent/policy"
	"github.com/callagent/callagent/sip"
)

// This file weighs each new fix: whether it replaces the caller's location, and whether a dispatcher should hear of it.

const (
	leastMove = 25.0 // metres; less is a fix's own wander
	moveGap   = 10 * time.Second
)

// fixes is what a case keeps in memory of its location.
type fixes struct {
	announced    *pidflo.Location // the last that was news
	announcedAt  time.Time
	supplemental *pidflo.Location // likewise
	mapped       *pidflo.Location // the last that LoST was asked about
	mapRetries   int
	asking       map[string]int // requests that are out, by URL
	presence     []*sip.Subscription
}

const moveTimer policy.Timer = "move"

// newFix takes a fix that was asked for, or sent unasked, at a time.
func (r *runner) newFix(source string, location *pidflo.Location, asked time.Time) {
	r.pace(newFixes, func() { r.weighFix(source, location, asked) })
}

func (r *runner) weighFix(source string, location *pidflo.Location, asked time.Time) {
	known, current := r.file.State.Caller(), r.file.Call.Location
	entry := casefile.Entry{Event: policy.Event{Kind: policy.FixKept, Text: source, Address: location.String(), Minor: true}, Location: location, Asked: asked}
	switch {
	case source == casefile.FromUpdate && sameFix(location, r.file.LastFix(source)): // a session refresh
	case source == casefile.FromSupplemental:
		if entry.Event.Minor = !moved(r.fixes.supplemental, location); !entry.Event.Minor {
			r.fixes.supplemental = location
		}
		r.record(entry)
	case known.Located && outranks(current, location, known.Line, asked.Compare(r.file.FixAsked)):
		r.record(entry)
	default:
		r.relocate(entry)
	}
}

func (r *runner) relocate(entry casefile.Entry) {
	location, f := entry.Location, &r.fixes
	known, caller := r.file.State.Caller(), r.file.State.Caller()
	caller.Line = policy.Line(r.file.Call.WithLocation(location).Line)
	entry.Neighbour = r.agent.locate(&caller, location)
	entry.Event.Kind, entry.Event.Caller = policy.Relocated, &caller
	if home := r.file.Place(policy.AtProfile); home != nil {
		entry.Event.Profile = profileFacts(r.file.State.Profile().WantsText, home, location)
	}
	switch wait := moveGap - time.Since(f.announcedAt); {
	case !caller.KnownBetterThan(known) && !moved(f.announced, location):
	case !caller.KnownBetterThan(known) && wait > 0:
		// A car's fixes can come each second. The latest is told when its turn comes.
		r.startTimer(moveTimer, wait, r.announceMove)
	default:
		f.announced, f.announcedAt, entry.Event.Minor = location, time.Now(), false
	}
	r.record(entry)
}

func (r *runner) announceMove() {
	if f, now := &r.fixes, r.file.Call.Location; moved(f.announced, now) {
		f.announced, f.announcedAt = now, time.Now()
		r.note("The caller has moved to " + now.String() + ".")
	}
}

func sameFix(a, b *pidflo.Location) bool { return b != nil && a.String() == b.String() }

func moved(from, to *pidflo.Location) bool {
	if from == nil || from.Civic.String() != to.Civic.String() {
		return true
	}
	metres, measurable := pidflo.Distance(*from, *to)
	return measurable && metres >= leastMove || from.HasPosition() != to.HasPosition()
}

// outranks reports whether a new fix would only blur the one that is known, or take the caller back to where
// they were. order is negative if it was asked for before the known one, and 0 if together with it.
func outranks(known, fresh *pidflo.Location, line policy.Line, order int) bool {
	switch {
	case fresh.Method.IsCell() || known.Method.IsCell():
		return !known.Method.IsCell()
	case !line.Mobile() && known.Civic.Dispatchable():
		return !fresh.Civic.Dispatchable()
	case !known.HasPosition() || !fresh.HasPosition():
		return line == policy.Phase2
	}
	if !known.Timestamp.IsZero() && !fresh.Timestamp.IsZero() {
		order = cmp.Or(fresh.Timestamp.Compare(known.Timestamp), order)
	}
	metres, _ := pidflo.Distance(*known, *fresh)
	was, now := uncertainty(known), uncertainty(fresh)
	switch {
	case order > 0:
		return now > was && metres <= now-was
	case was == 0 || now == 0:
		return now == 0 || fresh.UncertaintyUnreadable
	}
	return now >= was || order < 0 && metres > was+now
}

// uncertainty is in metres, and 0 if none is stated.
func uncertainty(l *pidflo.Location) float64 {
	switch {
	case l.Uncertainty != nil:
		return *l.Uncertainty
	case l.UncertaintyUnreadable:
		return math.MaxFloat32
	}
	return 0
}

// locate sets what the procedure may know of a location, and returns the neighbour that it lies in, if any.
func (a *Agent) locate(caller *policy.Caller, l *pidflo.Location) (neighbour string) {
	if caller.Located, caller.UncertaintyM = l != nil && l.Dispatchable(), 0; caller.Located {
		caller.UncertaintyM = uncertainty(l)
	}
	caller.Area, neighbour = a.Areas.Find(l)
	return neighbour
}
