package agent

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/pidflo"
	"github.com/callagent/callagent/policy"
)

// What a person's request can be refused with.
var (
	ErrNoSuchTask   = errors.New("the case has no such open task")
	ErrNoSuchAgency = errors.New("no entry under transfers has this key or name")
	ErrNoRebid      = errors.New("the location cannot be asked for again")
	ErrOvertaken    = errors.New("the caller has replied, or distress was heard, since you began this verdict; look again first")
	ErrNoCallback   = errors.New("the caller cannot be called back")
	ErrNoMonitor    = errors.New("the line cannot be monitored")
)

// Report gives a case what a person found or did, a VerdictGiven or TaskDone event with the place
// that they entered, if any. seen, unless 0, is the revision of the case that they judged. It returns the case as that leaves it.
func (a *Agent) Report(ctx context.Context, id string, event policy.Event, place *pidflo.Location, seen int) (casefile.Summary, error) {
	entry := casefile.Entry{Event: event, Location: place}
	if place != nil && place.HasPosition() && event.Area == "" {
		entry.Event.Area, entry.Neighbour = a.Areas.Find(place)
	}
	return a.ask(ctx, id, func(r *runner) error {
		if event.Kind == policy.TaskDone && !r.file.State.HasOpenTask(event.Task) {
			return ErrNoSuchTask
		}
		if clears := event.Verdict != "" && event.Verdict != policy.Emergency && event.Verdict != policy.WrongAgency; clears && seen > 0 && r.file.LastAlarm > seen {
			return ErrOvertaken
		}
		r.report(entry)
		return nil
	})
}

func (r *runner) giveVerdict(event policy.Event) { r.report(casefile.Entry{Event: event}) }

func (r *runner) report(entry casefile.Entry) {
	verdict := entry.Event.Verdict
	if verdict == policy.Emergency || verdict == policy.WrongAgency {
		entry.Event.StillRinging = r.file.State.Waiting() && r.agent.hasCallTakers()
	}
	for _, p := range r.desk.parties {
		if verdict != "" && p.agency == "" {
			p.verdict, p.suspectUntil, p.activeAt = verdict, time.Time{}, time.Now()
		}
	}
	if verdict == policy.Background {
		r.setHolder(nil) // the procedure has the line again
	}
	if r.record(entry); verdict == "" || r.leg == nil {
		return
	}
	if r.leg.session.Rearm(); verdict == policy.Background {
		r.leg.backgrounds++
	}
}

// Transfer gives a call to the agency that has a key or a name. It returns once they are connected, or have failed to be.
func (a *Agent) Transfer(ctx context.Context, id, by, agency string) (casefile.Summary, error) {
	to, known := a.Config.People.FindTransfer(agency)
	if !known {
		return casefile.Summary{}, ErrNoSuchAgency
	}
	outcome := make(chan error, 1)
	_, err := a.ask(ctx, id, func(r *runner) error {
		return r.transferTo(to, cmp.Or(by, "A call taker"), func(err error) { outcome <- err })
	})
	if err != nil {
		return casefile.Summary{}, err
	}
	select {
	case err := <-outcome:
		return a.ask(ctx, id, func(*runner) error { return err })
	case <-a.ctx.Done():
		return casefile.Summary{}, ErrStopping
	case <-ctx.Done():
		return casefile.Summary{}, ctx.Err()
	}
}

// Monitor rings a dispatcher to listen to a case's line.
func (a *Agent) Monitor(ctx context.Context, id, by string) (casefile.Summary, error) {
	return a.ask(ctx, id, func(r *runner) error {
		switch {
		case len(a.monitors()) == 0 && !a.hasCallTakers():
			return fmt.Errorf("%w: neither monitor nor call_takers is configured, and no console is open", ErrNoMonitor)
		case r.leg == nil:
			return fmt.Errorf("%w: the call has ended", ErrNoMonitor)
		}
		r.desk.monitorWanted = true
		r.note(cmp.Or(by, "A call taker") + " asked for a dispatcher to listen to the line.")
		return nil
	})
}

// Record journals an event that needs no checks, such as a note.
func (a *Agent) Record(ctx context.Context, id string, event policy.Event) (casefile.Summary, error) {
	return a.ask(ctx, id, func(r *runner) error {
		r.happen(event)
		return nil
	})
}

// CallBack rings the caller at a person's request.
func (a *Agent) CallBack(ctx context.Context, id, by string) (casefile.Summary, error) {
	return a.ask(ctx, id, func(r *runner) error { return r.callBackFor(by) })
}

func (r *runner) callBackFor(by string) error {
	if why := r.whyNoCallback(); why != "" {
		return fmt.Errorf("%w: %s", ErrNoCallback, why)
	}
	r.happen(policy.Event{Kind: policy.CallbackOrdered, By: by})
	return nil
}

func (r *runner) whyNoCallback() string {
	switch state := r.file.State; {
	case state.Shadow():
		return "no callback is placed in shadow mode; use your own phone"
	case len(r.agent.Config.Trunks) == 0:
		return "no trunk is configured"
	case state.Caller().Number != policy.Dialable:
		return "the call has no number that is safe to dial"
	case state.LineOpen():
		return "they are on the line"
	case r.liveSibling() != nil || r.agent.Board.onLineElsewhere(r.number):
		return "the number is on another 911 call"
	case !state.MayCallBack():
		return "a callback is under way, or 20 have been placed"
	}
	return ""
}
