package agent

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/phone"
	"github.com/callagent/callagent/internal/prompts"
	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/policy"
	"github.com/callagent/callagent/sip"
)

// A transfer is attended (NENA 2.2.6). The other party first joins our bridge. Only when our call takers have left is
// the caller's network asked to connect the two directly, and if it will not, we go on carrying the call.

const (
	transferRingTime = 20 * time.Second // shorter than the wait of safety rule 3
	referTime        = 10 * time.Second

	statusOK        = 200
	statusForbidden = 403
)

// ErrTransfer is returned, with the reason, for a transfer that was not made. The call is as it was.
var ErrTransfer = errors.New("the call was not transferred")

// transfer is one that is ringing, or whose call we are about to leave.
type transfer struct {
	cancel context.CancelFunc
	left   *party // to whom the caller is being referred
}

func (t *transfer) ringing() bool        { return t != nil && t.left == nil }
func (t *transfer) referring() bool      { return t != nil && t.left != nil }
func (t *transfer) leaves(p *party) bool { return t != nil && t.left == p }

// hurry shortens the wait for a REFER's outcome once one of its two calls has ended.
func (t *transfer) hurry() { time.AfterFunc(shortestTalk, t.cancel) }

func (d *desk) giveUpTransfer() {
	if d.transfer != nil {
		d.transfer.cancel()
		d.transfer = nil
	}
}

// target is where a transfer goes.
type target struct {
	agency  string // empty for a colleague
	next    sip.Trunk
	uri     string
	headers []sip.Header
}

func (t target) replaces() bool {
	return slices.ContainsFunc(t.headers, func(h sip.Header) bool { return h.Name == "Replaces" })
}

func (r *runner) transferTo(agency config.Transfer, by string, done func(error)) error {
	return r.startTransfer(target{agency: agency.Name, next: r.agent.trunkTo(agency.To), uri: agency.To.URI()}, by, done)
}

// startTransfer calls done, which may be nil, with the outcome, unless it returns an error.
func (r *runner) startTransfer(to target, by string, done func(error)) error {
	switch {
	case r.leg == nil || !r.file.State.LineOpen():
		return fmt.Errorf("%w: it has ended", ErrTransfer)
	case r.desk.transfer != nil || r.find(func(p *party) bool { return p.agency != "" }) != nil:
		return fmt.Errorf("%w: another transfer is under way", ErrTransfer)
	}
	name := cmp.Or(to.agency, "a colleague")
	ctx, cancel := context.WithCancel(r.agent.ctx)
	r.desk.transfer = &transfer{cancel: cancel}
	r.note(by + " is transferring the call to " + name + ".")
	r.tellCallTakers(prompts.Transferring)
	r.agent.Logs.Transfer(r.logged(), to.uri)

	p, options := &party{role: media.Talk, agency: to.agency}, r.offerOptions(to.next, to.uri, reason{"TRANSFER", "a transfer by " + by})
	options.RingFor, options.Headers = transferRingTime, append(options.Headers, to.headers...)
	p.mustPressKey = r.agent.Config.People.AcceptByKey && to.agency == "" && !to.replaces()
	ringing, stopRinging := context.WithTimeout(ctx, transferRingTime+acceptPromptGap)
	r.dialParty(ringing, p, options, func(err error) {
		defer cancel()
		if stopRinging(); errors.Is(err, context.DeadlineExceeded) {
			err = errNotAccepted
		}
		if ctx.Err() != nil {
			p.close()
			err = errors.New("it ended first")
		} else if r.desk.transfer = nil; err == nil {
			r.transferConnected(p, by)
		} else {
			p.close()
			r.transferFailed(name, err)
		}
		if err != nil {
			err = fmt.Errorf("%w: %w", ErrTransfer, err)
		}
		if done != nil {
			done(err)
		}
	})
	return nil
}

func (r *runner) tellCallTakers(wording string) {
	for _, p := range r.desk.parties {
		r.tell(p, wording)
	}
}

func (r *runner) transferFailed(name string, err error) {
	r.agent.Metrics.Transfers.WithLabelValues("failed").Inc()
	r.note("The transfer to " + name + " failed: " + err.Error() + ". The call stays here.")
	// Many phones, and people, hang up once they have asked for a transfer, whatever becomes of it.
	for _, p := range r.desk.parties {
		p.suspectUntil = time.Now().Add(referTime)
	}
	if r.tellCallTakers(prompts.TransferFailed); r.find(attending) == nil && r.file.State.Attended() {
		r.callerAlone(r.desk.lastBy, true)
	}
}

func (r *runner) transferConnected(p *party, by string) {
	r.agent.Metrics.Transfers.WithLabelValues("connected").Inc()
	if r.seat(p); p.agency == "" {
		return
	}
	if !r.file.State.Settled() {
		r.giveVerdict(policy.Event{Kind: policy.VerdictGiven, Verdict: policy.WrongAgency, By: by})
	}
	if r.file.State.HasOpenTask(policy.NotifyAgency) {
		r.happen(policy.Event{Kind: policy.TaskDone, Task: policy.NotifyAgency, By: by, Text: p.agency + " is connected to the caller."})
	}
	r.leaveIfTransferred()
}

// leaveIfTransferred asks the caller's network to take over, once only another agency is with them (i3 section 4.7.2).
func (r *runner) leaveIfTransferred() {
	p := r.find(attending)
	if p == nil || r.desk.transfer != nil || r.leg == nil || r.find(func(p *party) bool { return attending(p) && p.agency == "" }) != nil {
		return
	}
	ctx, cancel := context.WithTimeout(r.agent.ctx, referTime)
	leaving, l, caller, agency := &transfer{cancel: cancel, left: p}, r.leg, r.leg.call, p.call
	r.desk.transfer = leaving
	r.note("The caller's network is asked to connect them to " + p.agency + " directly.")
	headers := append(trackingHeaders(r.trackingIDs()), r.eidoHeaders()...)
	r.agent.spawn(func() {
		defer cancel()
		err := caller.Refer(ctx, agency, headers...)
		r.onLeg(l, func() {
			if r.desk.transfer == leaving {
				r.desk.transfer = nil
				r.referEnded(p, err)
			}
		})
	})
}

func (r *runner) referEnded(p *party, err error) {
	switch {
	case err == nil:
		r.agent.Metrics.Transfers.WithLabelValues("left").Inc()
		r.happen(policy.Event{Kind: policy.Transferred, Text: p.agency})
	case r.leg.call.End() != "":
		r.farEndLeft()
	case p.call.End() != "":
		// It may have hung up on us for a call that then failed, so the caller is not let go.
		r.leftAlone(p, true)
		r.dismiss(func(other *party) bool { return other == p })
		r.callerAlone(p.agency, true)
	default:
		p.suspectUntil = time.Now().Add(shortestTalk)
		r.note("The network did not connect them directly, so the call stays on this bridge: " + err.Error() + ".")
	}
}

// referred follows the transfer button of a call taker's phone (RFC 3515).
func (r *runner) referred(p *party, referral *sip.Referral) {
	to, err := r.agent.referralTarget(referral, p.call.Via())
	switch {
	case !slices.Contains(r.desk.parties, p) || p.agency != "":
		referral.Finish(statusForbidden)
		return
	case errors.Is(err, errHandBack):
		referral.Finish(statusOK)
		r.handBack(p.name())
		return
	case err == nil:
		err = r.startTransfer(to, p.name(), func(err error) {
			status := statusOK
			if refusal, ok := errors.AsType[*sip.DialError](err); ok && refusal.Status >= 400 {
				status = refusal.Status
			} else if err != nil {
				status = statusUnavailable
			}
			referral.Finish(status)
		})
	}
	if err != nil {
		p.suspectUntil = time.Now().Add(referTime)
		r.note(p.name() + " asked for a transfer that was refused: " + err.Error() + ".")
		referral.Finish(statusForbidden)
	}
}

var (
	errHandBack = errors.New("the target is the agent")
	extension   = regexp.MustCompile(`^[0-9]{1,6}$`)
	// emergency allows for the digit that gets an outside line.
	emergency  = regexp.MustCompile(`^(9?1?|8)(911|112$)`)
	dialled    = regexp.MustCompile(`^[-+*#().0-9 ]+$`)
	separators = strings.NewReplacer("-", "", "(", "", ")", "", ".", "", " ", "")
)

// referralTarget applies safety rules 6 and 7 to an address that came in a message.
func (a *Agent) referralTarget(referral *sip.Referral, from sip.Trunk) (target, error) {
	to := target{next: a.Config.Network.Authorize(from), uri: referral.Target, headers: referral.Headers}
	named, err := sip.ParseDestination(referral.Target)
	user := named.User()
	if number := phone.Parse(referral.Target); err != nil {
		user = number.E164()
	}
	if digits, _, _ := strings.Cut(user, ";"); dialled.MatchString(digits) {
		user = separators.Replace(digits)
	}
	addr, isAddress := named.Addr()
	for _, agency := range a.Config.People.Transfers {
		if user != "" && (user == agency.To.User() || user == agency.Key) || named == agency.To {
			// With Replaces the call taker has already rung them, and that very call must be found.
			if to.agency = agency.Name; !to.replaces() {
				to.next, to.uri = a.trunkTo(agency.To), agency.To.URI()
			}
			return to, nil
		}
	}
	switch {
	case user == handOffUser:
		return to, errHandBack
	case err != nil && user == "":
		return to, errors.New("the target is neither a SIP address nor a number")
	case emergency.MatchString(user):
		return to, errors.New("the target is an emergency number")
	case dialled.MatchString(user) && !extension.MatchString(user):
		if err := a.guard.Check(phone.Parse(referral.Target)); err != nil {
			return to, err
		}
	}
	if isAddress && a.Config.TrustedNetworks.Contains(addr) {
		to.next = a.trunkTo(named)
	}
	return to, nil
}
