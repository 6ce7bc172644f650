package agent

import (
	"slices"
	"time"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/policy"
)

// This file keeps the people on a case in step with its procedure: who rings, who is connected, who has left.

// shortestTalk is the least time in which a call can have been dealt with. One that ends sooner was cut short.
const shortestTalk = 2 * time.Second

// desk is the call takers' side of a case.
type desk struct {
	parties []*party
	bridge  *media.Bridge // of the caller's line, once someone has joined it

	offer, monitor  *hunt
	announcement    *hunt // of a shadow case's hang-up
	transfer        *transfer
	atOnce          bool      // offer: always, until someone accepts or the first call ends
	monitorWanted   bool      // for the open line, until a dispatcher hangs up on it
	aloneSince      time.Time // since when the caller has needed a person; zero if they do not
	flapping        int       // call takers in a row who were cut off before a word
	lastBy, lastHow string    // who last left the caller, and how if it was neither a hang-up nor a fault

	holder     *Console // of the person who has the case
	heldSince  time.Time
	calledBack bool // the holder ordered the callback that is ringing or up
}

// staff starts and stops the ringing after each journal entry.
func (r *runner) staff() {
	d, state, people := &r.desk, r.file.State, &r.agent.Config.People
	if r.leg == nil || state.Attended() || state.Settled() {
		d.atOnce = false
	}
	if state.Closed() {
		r.setHolder(nil)
	}
	d.monitorWanted = d.monitorWanted && r.leg != nil
	if wanted := state.Waiting() || d.atOnce; wanted && d.offer == nil {
		d.offer = r.hunt(people.CallTakers, media.Talk, min(time.Duration(d.flapping)*ringAgainAfter, longestRingPause))
	} else if !wanted {
		stopHunt(&d.offer)
	}
	if wanted := d.monitorWanted && r.find(listening) == nil; wanted && d.monitor == nil {
		d.monitor = r.hunt(r.agent.monitors(), media.Listen, ringAgainAfter*time.Duration(min(d.flapping, 1)))
	} else if !wanted {
		stopHunt(&d.monitor)
	}
	r.announceHangUp()
	r.reassure()
}

// offerAtOnce applies offer: always. It is no sign of a person, so the 30 s of safety rule 3 do not start.
func (r *runner) offerAtOnce() {
	if r.agent.Config.People.OfferAlways && r.agent.hasCallTakers() && r.leg != nil && !r.file.State.Shadow() {
		r.desk.atOnce = true
		r.note("The call is offered to call takers at once.")
	}
}

func (r *runner) startOffer(why string) {
	if r.desk.aloneSince.IsZero() {
		r.desk.aloneSince = time.Now()
	}
	if r.leg != nil {
		r.leg.stirred = true
	}
	r.agent.Metrics.Offers.Inc()
	r.log.Warn("a caller needs a call taker", "why", why)
}

func (r *runner) endOffer() {
	r.stopTimer(policy.OfferTimer)
	r.stopTimer(policy.ShadowTimer)
	r.stopTimer(policy.AttentionTimer)
	r.desk.aloneSince = time.Time{}
	r.desk.giveUpTransfer()
	r.dismiss(func(p *party) bool { return !listening(p) })
}

// clearDesk ends what needs the caller's line. A call taker who is on a text conversation stays.
func (r *runner) clearDesk() {
	r.desk.bridge, r.desk.calledBack = nil, false
	r.desk.giveUpTransfer()
	stopHunt(&r.desk.monitor)
	r.dismiss(listening)
	for _, p := range r.desk.parties {
		p.unplug()
		p.silent = p.console != nil // the next line may be voicemail
	}
}

func listening(p *party) bool { return p.role == media.Listen }
func attending(p *party) bool { return p.role == media.Talk && !p.mute }

func (r *runner) find(matches func(*party) bool) *party {
	if i := slices.IndexFunc(r.desk.parties, matches); i >= 0 {
		return r.desk.parties[i]
	}
	return nil
}

// dismiss hangs up on parties without telling the procedure.
func (r *runner) dismiss(matches func(*party) bool) {
	for p := r.find(matches); p != nil; p = r.find(matches) {
		r.desk.parties = slices.DeleteFunc(r.desk.parties, func(other *party) bool { return other == p })
		if r.desk.bridge != nil {
			r.desk.bridge.Leave(p.session)
		}
		p.seeOff()
	}
}

// seat connects someone who has answered. The journal comes first (safety rule 5).
func (r *runner) seat(p *party) {
	r.dismiss(func(other *party) bool { return other.mute && (p.console == nil || !listening(p)) })
	if !slices.Contains(r.desk.parties, p) { // a console may have been listening
		r.desk.parties = append(r.desk.parties, p)
	}
	r.follow(p)
	if p.console == nil && p.agency == "" && !listening(p) {
		r.setHolder(nil)
	}
	entry := casefile.Entry{Event: policy.Event{Kind: policy.Accepted, By: p.name()}}
	if entry.Announced = p.announced; p.announced {
		entry.Event = policy.Event{Kind: policy.Noted, Text: p.name() + " was told by phone that the caller is gone."}
	} else if listening(p) {
		entry.Event = policy.Event{Kind: policy.Noted, Text: p.name() + " is listening to the line."}
	} else if r.file.State.Waiting() {
		r.agent.Metrics.TimeToPerson.Observe(time.Since(r.desk.aloneSince).Seconds())
	}
	r.recordWithTape(p, entry)
	r.connect(p)
	r.introduce(p)
	r.watchParties()
}

// recordWithTape journals an entry, and with it the start of the party's recording once they can be heard.
func (r *runner) recordWithTape(p *party, entry casefile.Entry) {
	if entry.Party = p.name(); r.agent.Config.Recording && p.tape == nil && !p.silent {
		entry.Recording = len(r.file.Recordings) + 1
		p.tape = r.agent.Recordings.Start(r.id, entry.Recording)
		p.session.Record(p.tape.Write)
	}
	r.record(entry)
}

// connect puts a party on the caller's line. One who holds the call is not heard, since music could give a caller away.
func (r *runner) connect(p *party) {
	if r.leg == nil || !slices.Contains(r.desk.parties, p) {
		return
	}
	if r.desk.bridge == nil {
		r.desk.bridge = media.NewBridge(r.leg.session)
	}
	role := p.role
	if p.holding || p.silent {
		role = media.Listen
	}
	r.leg.stirred = r.leg.stirred || !listening(p)
	r.desk.bridge.Join(p.session, role, p.name())
}

// partyLeft tells a finished conversation from a lost one.
func (r *runner) partyLeft(p *party) {
	d, name, attended := &r.desk, p.name(), attending(p)
	if d.transfer.leaves(p) {
		d.transfer.hurry() // the REFER's outcome says what this hang-up means
		return
	}
	cutOff := !r.cleared(p) && (p.dropped() || time.Now().Before(p.suspectUntil) || !r.dealtWith(p))
	if attended {
		r.leftAlone(p, cutOff)
	}
	r.dismiss(func(other *party) bool { return other == p })
	switch {
	case p.announced:
		r.publish(new(r.file.Summary()))
	case listening(p):
		if d.monitorWanted = d.monitorWanted && p.dropped(); d.monitorWanted {
			d.flapping++
		}
		r.note(name + " has stopped listening.")
	case !attended:
	case r.find(attending) != nil || d.transfer.ringing():
		r.note(name + " left the call.")
		r.leaveIfTransferred()
	case cutOff || r.leg == nil:
		r.callerAlone(name, cutOff)
	default:
		r.finishWriting(name)
	}
}

const lastWordsTimer policy.Timer = "last words"

// finishWriting ends a conversation once the caller has read all that the call taker typed.
func (r *runner) finishWriting(by string) {
	l := r.leg
	finish := func() {
		if r.leg == l && l.finishing {
			if l.finishing = false; r.find(attending) == nil && !r.desk.transfer.ringing() {
				r.callerAlone(by, false)
			}
		}
	}
	l.finishing = true
	r.startTimer(lastWordsTimer, longestLastWords, finish)
	l.session.Play(nil, func() { l.session.AfterText(func() { r.post(finish) }) })
}

// dealtWith reports whether a party has given a verdict, or else has talked or written to the caller and is not holding them.
func (r *runner) dealtWith(p *party) bool {
	if p.verdict != "" && r.file.State.Settled() {
		return true
	}
	reached := p.wrote || r.leg != nil && (p.typed || p.audible())
	return reached && !p.holding && time.Since(p.seated) >= shortestTalk
}

// cleared reports whether a party has found that the caller needs nothing, so that losing the line loses nothing.
func (r *runner) cleared(p *party) bool {
	return r.file.State.Settled() && (p.verdict == policy.NoEmergency || p.verdict == policy.Misdialled)
}

// leftAlone restarts the caller's wait, but only if the party was really with them.
func (r *runner) leftAlone(p *party, cutOff bool) {
	d, silence := &r.desk, r.absence(p)
	spoke := time.Since(p.seated)-silence >= shortestTalk
	if d.lastBy, d.lastHow = p.name(), p.leftHow; spoke || !cutOff {
		d.flapping = 0
	} else {
		d.flapping++
	}
	if spoke && (p.console != nil || r.dealtWith(p)) || d.aloneSince.IsZero() {
		d.aloneSince = time.Now().Add(-silence)
	}
}

// callerAlone tells the procedure that the last person has gone.
func (r *runner) callerAlone(by string, cutOff bool) {
	event := policy.Event{Kind: policy.Released, By: by, Failed: cutOff}
	if cutOff {
		event.Text, event.WaitedS = r.desk.lastHow, time.Since(r.desk.aloneSince).Round(time.Second).Seconds()
		r.agent.Metrics.CutOffs.Inc()
	}
	r.happen(event)
	if d := &r.desk; cutOff && !r.file.State.Offered() && d.flapping < 2 {
		r.offerAtOnce() // a line with no sign of a person is back with the procedure
	}
}

// cutShort reports whether a caller who has just left had no chance to finish with a call taker.
func (r *runner) cutShort() bool {
	if r.find(r.cleared) != nil {
		return false
	}
	if r.leg.call.Dropped() {
		return true
	}
	return r.file.State.Attended() && !r.leg.finishing && r.find(func(p *party) bool { return attending(p) && r.dealtWith(p) }) == nil
}

const (
	partyTimer   policy.Timer = "parties"
	partyLookGap              = 500 * time.Millisecond
	longestHold               = 2 * time.Minute
)

// watchParties offers the caller again when a call taker's audio stops or they hold too long. The silent leg stays up, in case it recovers.
func (r *runner) watchParties() {
	for _, p := range slices.Clone(r.desk.parties) {
		if p.console != nil {
			r.watchConsole(p)
			continue
		}
		timeout := r.agent.Config.People.MediaTimeout
		mute := p.session.Heard().NoMediaFor >= timeout || p.holding && time.Since(p.heldAt) >= longestHold
		if (mute || p.holding) && time.Since(p.probedAt) >= timeout {
			p.probedAt = time.Now()
			go p.call.Probe(r.agent.ctx)
		}
		if mute == p.mute || !slices.Contains(r.desk.parties, p) {
			continue
		}
		switch p.mute = mute; {
		case listening(p): // a listener's phone may rightly send nothing
		case !mute:
			r.happen(policy.Event{Kind: policy.Accepted, By: p.name()})
		default:
			if r.leftAlone(p, true); r.find(attending) == nil && !r.desk.transfer.ringing() {
				r.callerAlone(p.name(), !r.cleared(p))
			}
		}
	}
	if len(r.desk.parties) > 0 {
		r.startTimer(partyTimer, partyLookGap, r.watchParties)
	}
}
