package agent

import (
	"context"
	"errors"
	"reflect"
	"time"

	"github.com/callagent/callagent/internal/calldata"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/logevent"
	"github.com/callagent/callagent/internal/outside"
	"github.com/callagent/callagent/internal/store"
	"github.com/callagent/callagent/pidflo"
	"github.com/callagent/callagent/policy"
	"github.com/callagent/callagent/smart911"
)

// Look-ups run beside the call and post what they find (safety rule 3).

const (
	profileDeadline = 2 * time.Second
)

func (r *runner) lookUpProfile() {
	ctx, cancel := context.WithTimeout(r.agent.ctx, profileDeadline)
	r.agent.spawn(func() {
		defer cancel()
		var profile *smart911.Profile
		err := errFault
		r.agent.confine(func() { profile, err = r.agent.Profiles.Lookup(ctx, r.number) })
		if errors.Is(ctx.Err(), context.DeadlineExceeded) && err != nil {
			err = errors.New("no answer within 2 s")
		}
		r.post(func() { r.profileRead(profile, err) })
	})
}

func (r *runner) profileRead(found *smart911.Profile, err error) {
	entry, result := casefile.Entry{Event: policy.Event{Kind: policy.ProfileRead}}, "none"
	switch {
	case err != nil:
		entry.Event.Failed, entry.Event.Text, result = true, err.Error(), "failed"
		r.log.Warn("a profile look-up failed", "cause", err)
	case found != nil:
		result = "found"
		// A source hands over no position that is out of range, so the error can be dropped.
		if entry.Location, _ = pidflo.Place(found.Address, found.Lat, found.Lon); entry.Location != nil {
			entry.Event.Address = entry.Location.String()
		}
		entry.Event.Text, entry.Event.Profile = found.Needs, profileFacts(found.TextFirst(), entry.Location, r.file.Call.Location)
	}
	r.agent.Metrics.Profiles.WithLabelValues(result).Inc()
	r.record(entry)
}

func profileFacts(wantsText bool, home, caller *pidflo.Location) *policy.Profile {
	facts := &policy.Profile{WantsText: wantsText, HasAddress: home != nil}
	if home != nil && caller != nil {
		if metres, known := pidflo.Distance(*home, *caller); known {
			facts.DistanceM = &metres
		}
	}
	return facts
}

// lookUp runs fetch beside the case. The work that it returns reaches the case even if that has closed by then.
func (r *runner) lookUp(service logevent.Service, fetch func(context.Context, *outside.Client) func(*runner)) {
	a, id := r.agent, r.id
	client := a.Outside
	if a.Logs != nil {
		client = client.Observed(a.Logs.Observe(service, r.logged()))
	}
	a.spawn(func() { a.tellCase(id, fetch(a.ctx, client)) })
}

func (a *Agent) tellCase(id string, work func(*runner)) {
	if err := a.visit(a.ctx, id, work); err != nil && a.ctx.Err() == nil && !errors.Is(err, store.ErrElsewhere) {
		a.Log.Error("a look-up's result could not be given to its case", "case", id, "cause", err)
	}
}

func (r *runner) logged() logevent.Call {
	incidentID, callID := r.trackingIDs()
	return logevent.Call{CallID: callID, IncidentID: incidentID, SIPCallID: r.file.Call.SIPCallID}
}

// lookedUp counts a look-up, and notes its failure unless that would only repeat an earlier note.
func (r *runner) lookedUp(service, failure string, err error) (succeeded bool) {
	if err == nil {
		r.agent.Metrics.Lookups.WithLabelValues(service, "done").Inc()
		return true
	}
	r.agent.Metrics.Lookups.WithLabelValues(service, "failed").Inc()
	if r.noteOnce(failure + ": " + err.Error() + ".") {
		r.log.Warn("a look-up failed", "service", service)
	}
	return false
}

// fetchCallerData gets the blocks of additional data that came by reference (RFC 7852 section 6.1).
func (r *runner) fetchCallerData() {
	for _, reference := range r.file.Call.DataURIs {
		r.lookUp(logevent.AdditionalData, func(ctx context.Context, client *outside.Client) func(*runner) {
			blocks, err := calldata.FetchBlocks(ctx, client, reference)
			return func(r *runner) {
				if r.lookedUp("additional_data", "Some caller data could not be fetched", err) {
					r.identify(r.file.Call.WithBlocks(blocks))
				}
			}
		})
	}
}

// identify journals a call's data if it has grown.
func (r *runner) identify(data calldata.Call) {
	if !reflect.DeepEqual(data, r.file.Call.Call) {
		caller := r.file.State.Caller()
		caller.Line = policy.Line(data.Line)
		r.record(casefile.Entry{Event: policy.Event{Kind: policy.Identified, Caller: &caller}, Data: &data})
	}
}

// lookUpAgain asks for what a call that has ended still lacks.
func (r *runner) lookUpAgain() {
	if caller := r.file.State.Caller(); caller.Line == policy.Phase1 || !caller.Located {
		r.startLocating(endedAlready())
	}
	if r.fetchCallerData(); r.file.Summary().ServedBy == "" {
		r.findAgencyAgain()
	}
}

func endedAlready() <-chan struct{} {
	ended := make(chan struct{})
	close(ended)
	return ended
}
