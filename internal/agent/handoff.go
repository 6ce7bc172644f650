package agent

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/callagent/callagent/internal/calldata"
	"github.com/callagent/callagent/policy"
	"github.com/callagent/callagent/sip"
)

// This file knows the INVITEs that come from the centre's own phones, or that belong to a case that is running.

// handOffUser is the address at which call takers hand a silent call to the agent.
const handOffUser = "handoff"

const (
	statusLoop     = 482
	statusBusyHere = 486
)

// handedOver reports whether a call taker sent us this call. A transfer from another centre has an emergency URN.
func handedOver(invite *sip.Message) bool {
	uri := strings.ToLower(invite.RequestURI)
	addresses := slices.Concat([]string{uri, invite.To}, invite.Header("Route"))
	toUser := slices.ContainsFunc(addresses, func(address string) bool { return strings.Contains(strings.ToLower(address), ":"+handOffUser+"@") })
	return toUser || len(invite.Header("Referred-By")) > 0 && !strings.HasPrefix(uri, "urn:")
}

func handOffNote(invite *sip.Message) string {
	for _, value := range invite.Header("Referred-By") {
		if match := sipUser.FindStringSubmatch(value[strings.LastIndex(value, "<")+1:]); match != nil {
			return "Call taker " + match[1] + " handed the call to the agent."
		}
	}
	return "A call taker handed the call to the agent."
}

var offerName = regexp.MustCompile(`911 [A-Z]+ (#[0-9a-f]{6})\b`)

// caseOfOffer returns the open case whose own offer this INVITE is, come back through a queue or a transfer.
func (a *Agent) caseOfOffer(invite *sip.Message) *Row {
	named, tags := invite.Header(caseHeader), offerName.FindStringSubmatch(strings.Join(slices.Concat(invite.Header("From"), invite.Header("P-Asserted-Identity")), " "))
	if len(named) == 0 && tags == nil {
		return nil
	}
	return a.Board.find(func(row *Row) bool {
		return slices.Contains(named, row.ID) || tags != nil && caseTag(row.ID) == tags[1]
	})
}

// peersOfferReturned is ownOfferReturned for a case of another node.
func (a *Agent) peersOfferReturned(call *sip.Call, row *Row) {
	if row.Holder != "" && handedOver(call.Invite()) {
		call.Reject(statusBusyHere)
		_ = a.Peers.Tell(a.ctx, News{Case: row.ID, Event: policy.Event{Kind: policy.Released, By: row.Holder}}) // if not, the call taker's hang-up follows
		return
	}
	a.Metrics.Calls.WithLabelValues("loop").Inc()
	call.Reject(statusLoop)
}

// ownOfferReturned never answers: the agent would take itself for the call taker.
func (r *runner) ownOfferReturned(call *sip.Call) {
	if p := r.find(attending); p != nil && handedOver(call.Invite()) {
		call.Reject(statusBusyHere)
		r.handBack(p.name())
		return
	}
	r.agent.Metrics.Calls.WithLabelValues("loop").Inc()
	call.Reject(statusLoop)
}

// handBack is a call taker's transfer of a caller whom we offered: the procedure has the line again.
func (r *runner) handBack(by string) {
	r.giveVerdict(policy.Event{Kind: policy.VerdictGiven, Verdict: policy.Background, By: by, Text: "The call was handed back to the agent."})
}

// continueCase gives an INVITE to the running case that it belongs to, and reports whether one took it.
func (a *Agent) continueCase(call *sip.Call) bool {
	taken := make(chan bool, 1)
	var posted bool
	if old := call.Replaces(); old != nil {
		id, _ := a.inCalls.Load(old.Invite().CallID)
		caseID, _ := id.(string)
		posted = a.postTo(caseID, func(r *runner) {
			replaced := false
			defer func() { taken <- replaced }()
			replaced = r.replace(old, call)
		})
	} else if row := a.caseOfOffer(call.Invite()); row != nil && row.Node != "" {
		a.peersOfferReturned(call, row)
		return true
	} else if row != nil {
		posted = a.postTo(row.ID, func(r *runner) {
			taken <- true
			r.ownOfferReturned(call)
		})
	}
	if !posted {
		return false
	}
	select {
	case yes := <-taken:
		return yes
	case <-time.After(askTime): // the case went to another node meanwhile
		return false
	case <-a.ctx.Done():
		return false
	}
}

// replace moves a line to a new dialog (RFC 3891), with its media and all that has been heard.
func (r *runner) replace(old, call *sip.Call) bool {
	p, l := r.find(func(p *party) bool { return p.call == old }), r.leg
	switch {
	case p != nil:
		if call.Answer(p.session) != nil {
			return false
		}
		r.followPartyCall(p, call)
		r.note(p.name() + " has taken over the call taker's line.")
	case l == nil || l.call != old:
		return false
	case handedOver(old.Invite()) && calldata.Read(call.Invite()).Number != r.file.Call.Number:
		// An attended hand-off: this was only the call taker's own call to us. The caller gets a case of their own.
		r.happen(policy.Event{Kind: policy.Transferred, Text: "a new case"})
		return false
	case call.Answer(l.session) != nil:
		return false
	default:
		r.followCall(l, call)
		r.note("The network moved the call to a new dialog.")
	}
	old.Hangup()
	return true
}
