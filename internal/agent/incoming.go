package agent

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/callagent/callagent/internal/calldata"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/phone"
	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/policy"
	"github.com/callagent/callagent/sip"
)

const (
	statusNotAcceptable = 488
	statusUnavailable   = 503
)

// TakeCall opens a case for an incoming call, or sends the call back to the router if the agent is full.
func (a *Agent) TakeCall(call *sip.Call) {
	arrived := time.Now()
	if a.continueCase(call) {
		a.calls.Add(1)
		defer a.calls.Add(-1)
		<-call.Done()
		return
	}
	if full := a.calls.Load() >= int64(a.Config.MaxCalls) || a.draining.Load(); full && call.End() == "" {
		a.turnAway(call)
		return
	}
	data, current, id := a.readCall(call.Invite()), a.procedure.Load(), newCaseID(arrived)
	if a.isLateCopy(call, &data) {
		a.Metrics.SIPDiscarded.WithLabelValues(sip.DiscardMerged).Inc()
		call.Reject(statusUnavailable)
		return
	}
	leave := a.admit(data.Number, call.End() != "")
	if leave == nil {
		a.turnAway(call)
		return
	}
	defer leave()
	if earlier := a.recent.claim(&data, sighting{caseID: id}); earlier.reported && a.confirmsReport(call, data.Call, earlier.caseID) {
		call.Acknowledge()
		return
	}
	err := a.start(casefile.New(id, current.pack), data.Number.E164(), current.clips, func(r *runner) { r.begin(call, data, arrived) })
	if err != nil {
		a.turnAway(call)
		return
	}
	<-call.Done()
}

func (a *Agent) turnAway(call *sip.Call) {
	result := "full"
	if a.draining.Load() {
		result = "stopping"
	}
	a.Metrics.Calls.WithLabelValues(result).Inc()
	call.Reject(statusUnavailable)
	call.Acknowledge() // if it was cancelled
}

// newCaseID sorts by time, and is legal in an i3 tracking URN.
func newCaseID(at time.Time) string { return fmt.Sprintf("%014x%06x", at.UnixMicro(), rand.N(1<<24)) }

func (a *Agent) readCall(invite *sip.Message) casefile.Call {
	data, lookups := calldata.Read(invite), &a.Config.Lookups
	for _, value := range invite.Header(lookups.ClassHeader) {
		data = data.WithClass(value, lookups.Classes)
	}
	return casefile.Call{Call: data, SIPCallID: invite.CallID}
}

// arrive writes a case's first entry, and starts its look-ups. ended is closed when the call is over.
func (r *runner) arrive(invite *sip.Message, data casefile.Call, ended <-chan struct{}) {
	data.EarlierCases = r.earlierCases()
	caller := r.agent.describe(&data, invite)
	caller.Repeat = r.repeatOf(&data)
	if len(data.Defects) > 0 {
		r.agent.Metrics.CallDefects.Inc()
	}
	r.log.Info("call arrived", "line", caller.Line, "defects", len(data.Defects))
	arrival := policy.Event{Kind: policy.CallArrived, Caller: caller, Shadow: r.agent.Config.Shadow}
	if arrival.LookingUp = r.agent.Profiles != nil && r.number != "" && caller.Number != policy.Uninitialized; arrival.LookingUp {
		r.lookUpProfile()
	}
	r.fixes.announced = data.Location
	r.record(casefile.Entry{Event: arrival, Call: &data, Neighbour: r.agent.locate(caller, data.Location)})
	r.agent.Logs.Bind(r.logged())
	r.startLocating(ended)
	r.fetchCallerData()
}

func (r *runner) begin(call *sip.Call, data casefile.Call, arrived time.Time) {
	defer call.Reject(statusUnavailable) // after a fault here, the router must try elsewhere; an answered call ignores it
	r.arrive(call.Invite(), data, call.Done())
	call.Acknowledge() // until now, a crash had the router send the call again
	byCallTaker := handedOver(call.Invite())
	if byCallTaker {
		r.note(handOffNote(call.Invite()))
	} else if r.redirect(call) {
		return
	}
	l, err := r.answer(call)
	switch {
	case err == nil:
		r.agent.Metrics.Calls.WithLabelValues("answered").Inc()
		r.agent.Metrics.AnswerTime.Observe(time.Since(arrived).Seconds())
		r.tellOthers(policy.Event{Kind: policy.CalledAgain})
		r.attach(l, call, policy.CallAnswered)
		if !byCallTaker {
			r.offerAtOnce()
		}
	case call.End() != "":
		r.agent.Metrics.Calls.WithLabelValues("abandoned").Inc()
		r.tellOthers(policy.Event{Kind: policy.CalledAgain})
		r.happen(policy.Event{Kind: policy.HungUp})
	default:
		r.agent.Metrics.Calls.WithLabelValues("no_media").Inc()
		why, status := "the agent has no media port", statusUnavailable
		if errors.Is(err, media.ErrNoCodec) {
			why, status = media.ErrNoCodec.Error(), statusNotAcceptable
		}
		r.happen(policy.Event{Kind: policy.CallUnserved, Text: why})
		call.Reject(status)
	}
}

// redirect sends on a call whose media we cannot carry. With nobody to send it to, what we can carry is answered.
func (r *runner) redirect(call *sip.Call) bool {
	lack, callTakers := media.Unserved(call.Invite().SDP()), r.agent.Config.People.CallTakers
	if lack == nil || len(callTakers) == 0 || call.End() != "" {
		return false
	}
	r.agent.Metrics.Calls.WithLabelValues("redirected").Inc()
	r.happen(policy.Event{Kind: policy.CallUnserved, Text: lack.Error(), Redirected: true})
	var contacts []string
	for _, to := range callTakers {
		contacts = append(contacts, to.URI())
	}
	call.Redirect(contacts...)
	return true
}

func (r *runner) answer(call *sip.Call) (*leg, error) {
	if call.End() != "" {
		return nil, sip.ErrEnded
	}
	l, err := r.openLeg(func(media.Event) {})
	if err != nil {
		return nil, err
	}
	l.session.AllowClear() // no 911 call is refused for want of encryption
	r.listen(l, call)
	err = call.Answer(l.session)
	if err != nil && !errors.Is(err, sip.ErrEnded) && !errors.Is(err, media.ErrNoCodec) && !errors.Is(err, media.ErrNoPort) {
		l.session.Use(media.AudioOnly)
		const defect = "the SDP could not be read, so the call was answered with an offer of our own"
		if len(r.file.Call.Defects) == 0 {
			r.agent.Metrics.CallDefects.Inc()
		}
		r.record(casefile.Entry{Event: policy.Event{Kind: policy.Noted, Text: "Defect: " + defect + "."}, Defect: defect})
		err = call.Answer(&offerInstead{Session: l.session})
	}
	if err != nil {
		l.session.Close()
	}
	return l, err
}

// offerInstead treats unreadable SDP as none, since a call is never refused for what is in it (safety rule 1).
type offerInstead struct{ *media.Session }

func (o offerInstead) Answer(offer []byte) ([]byte, error) {
	if answer, err := o.Session.Answer(offer); err == nil {
		return answer, nil
	}
	return o.Offer(), nil
}

// describe tells the procedure what it may know of a call, and adds to the call's defects why its number is unusable.
func (a *Agent) describe(data *casefile.Call, invite *sip.Message) *policy.Caller {
	caller := &policy.Caller{Line: policy.Line(data.Line), Number: a.numberKind(data.Number), EarlierCases: len(data.EarlierCases)}
	caller.EarlierDispatch = a.lastDispatch(data.Number.E164())
	if slices.ContainsFunc(invite.Header("Priority"), func(value string) bool { return strings.EqualFold(value, callbackPriority) }) {
		caller.Number = policy.Unusable
		data.Defects = append(data.Defects, "the call is itself a callback, and returning it could make a loop")
		return caller
	}
	if caller.Number == policy.Unusable && data.Number.E164() != "" {
		data.Defects = append(data.Defects, a.guard.Check(data.Number).Error())
	}
	for _, value := range invite.Header(a.Config.AlternateNumberHeader) {
		if other := phone.Parse(value); other != data.Number && a.guard.Check(other) == nil {
			data.Alternate, caller.Alternate = other, true
			break
		}
	}
	return caller
}

func (a *Agent) numberKind(number phone.Number) policy.NumberKind {
	switch {
	case number.Uninitialized():
		return policy.Uninitialized
	case a.guard.Check(number) != nil:
		return policy.Unusable
	}
	return policy.Dialable
}
