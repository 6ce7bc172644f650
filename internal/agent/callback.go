package agent

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/callagent/callagent/internal/cad"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/phone"
	"github.com/callagent/callagent/internal/store"
	"github.com/callagent/callagent/policy"
	"github.com/callagent/callagent/sip"
)

// callbackPriority lets a callback past call barring and forwarding (RFC 7090).
const callbackPriority = "psap-callback"

// errFault is the outcome of work beside a case that panicked. The case must not wait for it for ever.
var errFault = errors.New("the agent met an internal fault")

// dialOrder is what dial needs of the case, which it may not read.
type dialOrder struct {
	urgent, byHand bool
	line           policy.Line
}

func (r *runner) callBack(order policy.Action) {
	ctx, cancel := context.WithCancel(r.agent.ctx)
	r.stopDialling = cancel
	r.ringsUntil.Store(nil)
	number, options := r.file.Call.Number, r.callbackOptions()
	if order.Alternate {
		number, options.ToDomain = r.file.Call.Alternate, ""
	}
	heard := r.file.State.Heard()
	how := dialOrder{urgent: heard != policy.Silence && heard != policy.Benign, byHand: order.Clause == "", line: r.file.State.Caller().Line}
	r.agent.spawn(func() {
		var l *leg
		var call *sip.Call
		err := errFault
		r.agent.confine(func() {
			if order.Deferrable {
				r.deferInSurge(ctx)
			}
			l, call, err = r.dial(ctx, number, options, how)
		})
		taken := r.post(func() {
			defer cancel()
			r.dialled(ctx, l, call, err)
		})
		if !taken {
			abandon(l, call)
		}
	})
}

func (r *runner) deferInSurge(ctx context.Context) {
	r.agent.surge.outlast(ctx, r.agent.Config.Callbacks.MaxDefer, func() {
		r.agent.Metrics.CallbacksDeferred.Inc()
		r.post(func() { r.note("The callback waits, because live callers are queuing for call takers.") })
	})
}

// callbackOptions follow i3 section 4.20. A callback is a new call in the same incident.
func (r *runner) callbackOptions() sip.DialOptions {
	c := &r.agent.Config
	incidentID, _ := r.trackingIDs()
	_, callID := cad.TrackingIDs(fmt.Sprintf("%sc%d", r.id, r.file.Entries), r.agent.issuer())
	options := sip.DialOptions{
		Trunks: c.Trunks, From: c.Agency.Number, FromDomain: c.Agency.SIPDomain(), RingFor: c.Callbacks.RingFor,
		Headers: append(trackingHeaders(incidentID, callID),
			sip.Header{Name: "Priority", Value: callbackPriority}, sip.Header{Name: "Resource-Priority", Value: "esnet.0"}),
	}
	if c.Agency.Number != "" {
		options.AlsoAsserted = "sip:callagent@" + c.Agency.Domain // the agent who calls, at the agency
	}
	if !c.Callbacks.ToTrunkDomain {
		options.ToDomain = r.file.Call.HomeDomain
	}
	return options
}

// dial runs beside the case's goroutine.
func (r *runner) dial(ctx context.Context, number phone.Number, options sip.DialOptions, how dialOrder) (*leg, *sip.Call, error) {
	a, ordered := r.agent, time.Now()
	// The procedure has been told whether the number is safe; this check does not depend on it (safety rule 6).
	if err := a.guard.Check(number); err != nil {
		return nil, nil, err
	}
	if len(options.Trunks) == 0 {
		return nil, nil, errors.New("no trunk is configured")
	}
	if err := a.dialling.acquire(ctx, number.E164(), how.urgent); err != nil {
		return nil, nil, err
	}
	defer a.dialling.release(number.E164())
	if !how.byHand && !a.numbers.mayRing(r.number, how.line) {
		a.reached(limitNumberCallbacks)
		return nil, nil, errRungEnough
	}
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	early := &earlyMedia{giveUp: giveUp}
	l, err := r.openLeg(early.hear)
	if err != nil {
		return nil, nil, err
	}
	if r.hold.Lost() {
		return l, nil, store.ErrElsewhere
	}
	l.session.JudgeAnswer()
	options.To, options.Media = number.E164(), l.session
	l.dialled = time.Now()
	r.ringsUntil.Store(new(l.dialled.Add(options.RingFor)))
	a.Metrics.CallbackDelay.Observe(l.dialled.Sub(ordered).Seconds())
	call, err := a.SIP.Dial(ctx, options)
	if err != nil {
		err = early.explain(ctx, err)
	}
	return l, call, err
}

func (r *runner) dialled(ctx context.Context, l *leg, call *sip.Call, err error) {
	count := func(result string) { r.agent.Metrics.Callbacks.WithLabelValues(result).Inc() }
	if err == nil && ctx.Err() == nil {
		count("answered")
		l.session.ListenAfresh()
		l.judging = true
		r.listen(l, call)
		r.attach(l, call, policy.CallbackAnswered)
		return
	}
	abandon(l, call)
	r.desk.calledBack = false
	if ctx.Err() != nil {
		count("stopped")
		return
	}
	ended := policy.Event{Kind: policy.CallbackEnded, Result: policy.NotPlaced, Text: err.Error()}
	if end, ok := errors.AsType[ending](err); ok {
		ended = end.event()
	} else {
		r.log.Error("a callback could not be placed", "cause", err)
	}
	count(string(ended.Result))
	entry := casefile.Entry{Event: ended}
	if ended.Result != policy.NotPlaced && l != nil {
		entry.Dialled = l.dialled
	}
	r.record(entry)
}

func abandon(l *leg, call *sip.Call) {
	if call != nil {
		call.Hangup()
	}
	if l != nil {
		l.session.Close()
	}
}
