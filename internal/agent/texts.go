package agent

import (
	"context"
	"errors"
	"time"

	"github.com/callagent/callagent/internal/calldata"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/phone"
	"github.com/callagent/callagent/internal/store"
	"github.com/callagent/callagent/policy"
	"github.com/callagent/callagent/sip"
)

const (
	sendDeadline = 15 * time.Second
	// replyWindow is how long a text still belongs to the number's closed case. Later than that its
	// position says nothing of where the sender is, so the text opens a case of its own.
	replyWindow = 2 * time.Hour
)

func (r *runner) sendText(text string) {
	a, number, headers := r.agent, r.file.Call.Number, trackingHeaders(r.trackingIDs())
	r.logText(text, false)
	a.spawn(func() {
		ctx, cancel := context.WithTimeout(a.ctx, sendDeadline)
		defer cancel()
		err := a.canText(number)
		if err == nil {
			err = a.Texts.Send(ctx, r.id, number.E164(), text, headers...)
		}
		if err == nil {
			a.Metrics.Texts.WithLabelValues("sent").Inc()
		} else {
			_ = a.Failed(a.ctx, r.id, err.Error()) // it fails only when the agent is stopping
		}
	})
}

// logText is for the gateway's texts. Those that travel by SIP are logged from the wire.
func (r *runner) logText(text string, incoming bool) {
	if r.agent.Config.SMSGateway.URL != "" {
		r.agent.Logs.Message(r.logged(), text, incoming)
	}
}

func (a *Agent) canText(number phone.Number) error {
	if a.Texts == nil {
		return errors.New("no trunk or gateway is configured")
	}
	return a.guard.Check(number)
}

// Failed tells a case that its text message did not arrive.
func (a *Agent) Failed(ctx context.Context, caseID, why string) error {
	a.Metrics.Texts.WithLabelValues("failed").Inc()
	a.Log.Warn("a text message failed", "case", caseID, "cause", why)
	err := a.tellAnywhere(ctx, News{Case: caseID, Event: policy.Event{Kind: policy.TextFailed, Text: why}})
	if errors.Is(err, store.ErrNotFound) {
		return nil // a repeat would fare no better
	}
	return err
}

// Replied takes a text message to its sender's last case, open or closed, or else opens a case for
// it. It returns once the text is in the journal. request is nil unless the text came by SIP.
func (a *Agent) Replied(ctx context.Context, from, text string, request *sip.Message) error {
	a.Metrics.Texts.WithLabelValues("received").Inc()
	number, data := phone.Parse(from), calldata.Call{Line: string(policy.Phase1)}
	if request != nil {
		if read := calldata.Read(request); read.Location != nil || len(read.LocationURIs) > 0 {
			data = read
		}
	}
	data.Number, text = number, clipText(text)
	if ids := a.casesOf(ctx, number.E164(), replyWindow); len(ids) > 0 {
		reply := News{Case: ids[0], Event: policy.Event{Kind: policy.Replied, Text: text}, Location: data.Location}
		if err := a.tellAnywhere(ctx, reply); err == nil || ctx.Err() != nil {
			return err
		}
	}
	if err := a.roomWithoutCall(); err != nil {
		return err
	}
	current, id := a.procedure.Load(), newCaseID(time.Now())
	caller := &policy.Caller{Line: policy.Line(data.Line), Number: a.numberKind(number)}
	neighbour := a.locate(caller, data.Location)
	err := a.start(casefile.New(id, current.pack), number.E164(), current.clips, func(r *runner) {
		r.fixes.announced = data.Location
		r.record(casefile.Entry{
			Event: policy.Event{Kind: policy.CallArrived, Caller: caller, Shadow: a.Config.Shadow, Via: policy.BySMS, Text: text},
			Call:  &casefile.Call{Call: data, EarlierCases: r.earlierCases()}, Neighbour: neighbour,
		})
		r.logText(text, true)
		r.startLocating(endedAlready())
		r.fetchCallerData()
	})
	if err == nil {
		_, err = a.ask(ctx, id, func(*runner) error { return nil })
	}
	return err
}

// RepliedInCall takes a text that was sent inside a call to that call's case. It reports false if no such call is up.
func (a *Agent) RepliedInCall(ctx context.Context, callID, text string) (bool, error) {
	id, found := a.inCalls.Load(callID)
	if !found {
		return false, nil
	}
	_, err := a.ask(ctx, id.(string), func(r *runner) error {
		if p := r.find(func(p *party) bool { return p.call != nil && p.call.Invite().CallID == callID }); p == nil {
			a.Metrics.Texts.WithLabelValues("received").Inc()
			r.textArrived(text)
		} else if !listening(p) {
			return r.writeFor(p, text)
		}
		return nil
	})
	return true, err
}

func (r *runner) textArrived(text string) {
	r.logText(text, true)
	r.happenPaced(messages, policy.Event{Kind: policy.Replied, Via: policy.BySMS, Text: clipText(text)})
	for _, p := range r.desk.parties {
		p.session.Write(text + "\n")
	}
}
