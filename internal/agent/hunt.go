package agent

import (
	"context"
	"time"

	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/sip"
)

const (
	ringAgainAfter   = time.Second
	longestRingPause = 5 * time.Second
	// queueTime is how long one INVITE may ring. A new one would lose the caller's place in the queue.
	queueTime = time.Hour
)

// hunt rings several destinations at once, and each again whenever it fails, until one answers or it is stopped.
type hunt struct {
	ctx       context.Context
	cancel    context.CancelFunc
	role      media.Role
	announces bool                     // see party.announced
	noted     map[sip.Destination]bool // its failure is in the journal
}

func stopHunt(h **hunt) {
	if *h != nil {
		(*h).cancel()
		*h = nil
	}
}

func (r *runner) hunt(destinations []sip.Destination, role media.Role, pause time.Duration) *hunt {
	h := &hunt{role: role, noted: map[sip.Destination]bool{}}
	h.ctx, h.cancel = context.WithCancel(r.agent.ctx)
	for _, to := range destinations {
		r.ringAfter(h, to, pause)
	}
	return h
}

func (r *runner) ringAfter(h *hunt, to sip.Destination, pause time.Duration) {
	ring := func() {
		if h.ctx.Err() != nil {
			return
		}
		p := &party{role: h.role, announced: h.announces, mustPressKey: r.agent.Config.People.AcceptByKey && (h.role == media.Talk || h.announces)}
		why := r.whyRing(h.role)
		if h.announces {
			why = hangUpReason
		}
		options := r.offerOptions(r.agent.trunkTo(to), to.URI(), why)
		options.RingFor = queueTime
		r.dialParty(h.ctx, p, options, func(err error) { r.rang(h, to, p, err) })
	}
	if pause == 0 {
		ring()
	} else {
		time.AfterFunc(pause, func() { r.post(ring) })
	}
}

func (r *runner) rang(h *hunt, to sip.Destination, p *party, err error) {
	count := func(result string) { r.agent.Metrics.Rings.WithLabelValues(result).Inc() }
	switch {
	case h.ctx.Err() != nil:
		count("stopped")
		p.close()
	case err == nil:
		count("answered")
		r.seat(p)
	default:
		count("failed")
		p.close()
		r.ringAfter(h, to, ringAgainAfter)
		if !h.noted[to] {
			h.noted[to] = true
			r.log.Warn("call takers could not be reached", "at", to.String(), "cause", err)
			r.note("No call taker yet at " + to.String() + ": " + err.Error() + ". The offer goes on.")
		}
	}
}

func (a *Agent) trunkTo(to sip.Destination) sip.Trunk { return a.Config.Network.Authorize(to.Trunk()) }

// monitors are who listens to an open line: the dispatchers, or else the call takers.
func (a *Agent) monitors() []sip.Destination {
	if people := &a.Config.People; len(people.Monitors) > 0 {
		return people.Monitors
	}
	return a.Config.People.CallTakers
}

// hasCallTakers reports whether an offer reaches anyone, by phone or at a console.
func (a *Agent) hasCallTakers() bool {
	return len(a.Config.People.CallTakers) > 0 || a.consoles.Load() > 0 || a.Peers.Consoles() > 0
}
