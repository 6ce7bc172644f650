package agent

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"sync"
	"time"

	"github.com/callagent/callagent/internal/calldata"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/held"
	"github.com/callagent/callagent/internal/logevent"
	"github.com/callagent/callagent/internal/outside"
	"github.com/callagent/callagent/pidflo"
	"github.com/callagent/callagent/policy"
	"github.com/callagent/callagent/sip"
)

// This file asks for a caller's location by reference: HELD, SIP presence and a supplemental service.

const (
	trackTimer policy.Timer = "track"
	roughTimer policy.Timer = "rough"

	// roughAfter is how long a call with no location waits for a good fix before it asks for any.
	roughAfter = 2 * time.Second
	// lastFixTime is how long after a call its presence server may take over a first fix.
	lastFixTime = 30 * time.Second
	asksAtOnce  = 8 // of one server
	maxPresence = 2
)

var (
	httpURI     = regexp.MustCompile(`^(?i:https?)://`)
	presenceURI = regexp.MustCompile(`^(?i:(sips?)|pres):((?:[^@]*@)?(\[[^\]]*\]|[^:;?]*).*)$`)
)

// startLocating asks at once, since a mobile's reference may die with its call.
func (r *runner) startLocating(ended <-chan struct{}) {
	for _, uri := range r.file.Call.LocationURIs {
		if match := presenceURI.FindStringSubmatch(uri); match != nil && len(r.fixes.presence) < maxPresence {
			r.subscribe(cmp.Or(match[1], "sip")+":"+match[2], match[3], ended)
		}
	}
	if len(r.fixes.asking) == 0 { // the pack may have asked already
		r.askServers()
	}
	if r.hasHELD() && !r.file.State.Caller().Located {
		r.startTimer(roughTimer, roughAfter, func() {
			if !r.file.State.Caller().Located && len(r.fixes.asking) > 0 {
				r.askHELD(held.FetchQuickly, time.Time{}) // what the network has in hand is no newer than the call
			}
		})
	}
	r.track()
}

// track follows a mobile for as long as its own call is up.
func (r *runner) track() {
	every := r.agent.Config.Lookups.RebidEvery
	if every == 0 || !r.canRebid() {
		return
	}
	r.startTimer(trackTimer, every, func() {
		if caller := r.file.State.Caller(); r.file.State.OnOwnCall() && (caller.Line.Mobile() || !caller.Located) {
			r.askServers()
			r.track()
		}
	})
}

func (r *runner) hasHELD() bool {
	return slices.ContainsFunc(r.file.Call.LocationURIs, httpURI.MatchString)
}

func (r *runner) hasSupplemental() bool {
	return r.agent.Config.Lookups.Supplemental != "" && r.number != "" && r.file.State.Caller().Line.Mobile()
}

func (r *runner) canRebid() bool { return len(r.file.Call.LocationURIs) > 0 || r.hasSupplemental() }

func (r *runner) rebid() {
	if !r.canRebid() {
		r.post(func() { r.note("No new location: the call has no reference to one.") })
	}
	for _, subscription := range r.fixes.presence {
		subscription.Refresh()
	}
	r.askServers()
}

// Rebid asks for a caller's location again. It does not wait for the answer.
func (a *Agent) Rebid(ctx context.Context, id, by string) (casefile.Summary, error) {
	return a.ask(ctx, id, func(r *runner) error {
		switch {
		case !r.file.State.LineOpen():
			return fmt.Errorf("%w: the call has ended", ErrNoRebid)
		case !r.canRebid():
			return fmt.Errorf("%w: the call has no reference to one", ErrNoRebid)
		}
		r.note(cmp.Or(by, "A call taker") + " asked for the location again.")
		r.rebid()
		return nil
	})
}

func (r *runner) askServers() {
	now := time.Now()
	r.askHELD(held.Fetch, now)
	if url, number := r.agent.Config.Lookups.Supplemental, r.number; r.hasSupplemental() {
		r.ask(casefile.FromSupplemental, url, "No supplemental location", now, func(ctx context.Context, client *outside.Client) (*pidflo.Location, error) {
			return held.ByNumber(ctx, client, url, number)
		})
	}
}

// askHELD asks each reference by itself: the one that answers last may have the best fix.
func (r *runner) askHELD(fetch func(context.Context, *outside.Client, []string) (*pidflo.Location, error), asked time.Time) {
	for _, uri := range r.file.Call.LocationURIs {
		if httpURI.MatchString(uri) {
			r.ask(casefile.FromHELD, uri, "No new location", asked, func(ctx context.Context, client *outside.Client) (*pidflo.Location, error) {
				return fetch(ctx, client, []string{uri})
			})
		}
	}
}

// ask lets a few requests overlap, so that a slow answer does not swallow the next rebid.
func (r *runner) ask(source, url, failure string, asked time.Time, fetch func(context.Context, *outside.Client) (*pidflo.Location, error)) {
	if r.fixes.asking[url] >= asksAtOnce {
		return
	}
	r.fixes.asking[url]++
	r.lookUp(logevent.Location, func(ctx context.Context, client *outside.Client) func(*runner) {
		location, err := fetch(ctx, client)
		return func(r *runner) {
			if r.fixes.asking[url]--; r.fixes.asking[url] <= 0 {
				delete(r.fixes.asking, url)
			}
			if r.lookedUp(source, failure, err) {
				r.newFix(source, location, asked)
			}
		}
	})
}

// subscribe keeps a presence subscription for the whole call (RFC 6442 section 4.6).
func (r *runner) subscribe(uri, host string, ended <-chan struct{}) {
	const failure = "No location by presence"
	a, id := r.agent, r.id
	to, err := sip.ParseDestination(uri)
	if err != nil {
		err = errors.New("its address cannot be read")
	} else if !a.Outside.Allows(host) {
		err = outside.ErrUntrusted
	}
	if err != nil {
		r.lookedUp(casefile.FromPresence, failure, err)
		return
	}
	ctx, cancel := context.WithCancel(a.ctx)
	answered := make(chan struct{})
	answer := sync.OnceFunc(func() { close(answered) })
	tell := func(location *pidflo.Location, err error) {
		a.tellCase(id, func(r *runner) {
			if r.lookedUp(casefile.FromPresence, failure, err) {
				r.newFix(casefile.FromPresence, location, time.Now())
			}
		})
	}
	r.fixes.presence = append(r.fixes.presence, a.SIP.Subscribe(ctx, sip.SubscribeOptions{
		To: to, FromMessage: true, Event: "presence", Accept: "application/pidf+xml", Expires: time.Hour,
		FromDomain: a.Config.Agency.SIPDomain(), Retry: true,
		OnNotify: func(notify *sip.Message) {
			if location := calldata.Read(notify).Location; location != nil && location.Dispatchable() {
				tell(location, nil)
				answer()
			} else if len(notify.Parts) > 0 {
				tell(nil, errors.New("the server sent no usable location"))
			}
		},
		OnChange: func(err error) {
			if err != nil && ctx.Err() == nil {
				a.spawn(func() { tell(nil, err) })
			}
		},
	}))
	go func() {
		defer cancel()
		select {
		case <-ended:
		case <-ctx.Done():
		}
		select {
		case <-answered:
		case <-time.After(lastFixTime):
		case <-ctx.Done():
		}
	}()
}
