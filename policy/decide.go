package policy

import (
	"math/bits"
	"slices"
)

// moment is a point in a case at which the pack is consulted. Those due together are decided in this order.
type moment uint8

const (
	onArrival moment = iota
	onNoResponse
	onDistress
	onOpenLine
	onUnattended
	onHangup
	onNoReply
	onNoContact
	onCalledAgain
	onVerdict
	onSubscriber
	onDispatched
	momentCount
)

var momentNames = []string{
	"arrival", "no_response", "distress", "open_line", "unattended", "hangup",
	"no_reply", "no_contact", "called_again", "verdict", "subscriber", "dispatched",
}

func (m moment) String() string { return momentNames[m] }

// needsDecision is false for the moments at which every matching rule applies and none has to.
func (m moment) needsDecision() bool { return m != onArrival && m != onDispatched }

type momentSet uint16

func (s *momentSet) add(m moment) { *s |= 1 << m }

func (s *momentSet) remove(moments ...moment) {
	for _, m := range moments {
		*s &^= 1 << m
	}
}

func (s *momentSet) take() moment {
	m := moment(bits.TrailingZeros16(uint16(*s)))
	s.remove(m)
	return m
}

// decide applies the first rule that matches, and every matching rule marked "also".
func (t *turn) decide(at moment) {
	// All are chosen before any is applied, so no rule sees another's effects.
	chosen := make([]*Rule, 0, 8)
	decided := false
	for _, rule := range t.pack.byMoment[at] {
		if decided && !rule.Also {
			continue
		}
		if t.onRule != nil {
			t.onRule(rule)
		}
		if rule.when.holds(&t.State) {
			chosen = append(chosen, rule)
			decided = decided || !rule.Also
		}
	}
	if t.shadow {
		t.decideInShadow(at, chosen)
		return
	}
	if t.remember(at); !decided && at.needsDecision() {
		t.standIn("no rule decides " + at.String())
	}
	if t.heldBack() && at.followsUp() {
		t.holdBack(at, chosen)
		return
	}
	for _, rule := range chosen {
		t.note(rule.Clause, rule.Says)
		noted, due := len(t.actions), t.due
		for _, o := range rule.orders {
			t.carryOut(o, at)
		}
		if len(t.actions) == noted && t.due == due && !rule.has(func(o *order) bool { return o.kind == orderWait || o.kind == orderClose }) {
			t.actions = t.actions[:noted-1] // all that it orders was done before
		}
	}
	t.afterDeciding(at, chosen)
}

// afterDeciding stands in where the chosen rules did less than the moment demands.
func (t *turn) afterDeciding(at moment, chosen []*Rule) {
	switch at {
	case onNoResponse:
		if t.challenge == "" && t.leg == callLeg {
			t.standIn("a line that does not respond is not challenged (safety rule 2)")
			t.sendChallenge(ByTTY, clauseChallenge)
		}
	case onOpenLine:
		if t.leg == callLeg && !t.kept && t.offer == notOffered {
			t.standIn("an open line is neither kept nor dropped")
		}
	case onUnattended:
		if !t.dispatched {
			t.standIn("no units are sent to a live caller who has waited 30 s (safety rule 3)")
			t.writeIncident(&order{kind: orderDispatch}, clauseNoWaiting)
		}
	case onNoContact:
		t.callback = ""
	case onVerdict:
		tellsAgency := func(r *Rule) bool { return r.has(func(o *order) bool { return o.task == NotifyAgency }) }
		if t.verdict == Emergency && !t.dispatched && !slices.ContainsFunc(chosen, tellsAgency) {
			t.standIn("a call taker reports an emergency, yet no units are sent and no agency is told")
		}
		t.verdict = ""
	}
}

func (t *turn) carryOut(o *order, at moment) {
	clause := o.rule.Clause
	switch o.kind {
	case orderChallenge:
		t.challengeSilentCaller(o)
	case orderKeepLine:
		if t.lineOpen() && !t.kept {
			t.kept = true
			t.do(Action{Kind: KeepLine, Clause: clause})
		}
	case orderDropLine:
		t.dropQuietLine(clause)
	case orderCallBack:
		t.callBack(o, at)
	case orderText:
		t.sendText(clause)
	case orderRebid:
		t.rebid(o)
	case orderDispatch, orderRecord, orderOpenRecord:
		t.writeIncident(o, clause)
	case orderTask:
		traced := t.raisedTasks.has(CarrierTrace) && !t.openTasks.has(CarrierTrace)
		if o.task == CarrierTrace && traced && at != onSubscriber && !t.dispatched && (!t.concluded || !t.told) {
			t.due.add(onSubscriber) // the carrier is asked once; its answer is weighed again
		}
		t.openTask(o.task, clause, o.rule.Says)
	case orderClose:
		t.concluded = true
	}
}

// rebid needs the caller's own call: the network has no position to give once it has ended.
func (t *turn) rebid(o *order) {
	switch {
	case t.leg != ringingLeg && t.leg != callLeg:
	case o.after == 0:
		t.do(Action{Kind: Rebid, Clause: o.rule.Clause})
	default:
		t.rebidClause = o.rule.Clause
		t.do(Action{Kind: StartTimer, Clause: o.rule.Clause, Timer: RebidTimer, Wait: o.after})
	}
}

func (t *turn) challengeSilentCaller(o *order) {
	if o.skipTTY && !t.profile.WantsText {
		t.standIn("the TTY challenge is skipped for a caller who has not asked for text messages (safety rule 2)")
	}
	if o.skipTTY && t.profile.WantsText {
		t.sendChallenge(ByKeys, o.rule.Clause)
		t.sayByRTT(o.rule.Clause, t.pack.settings.tty.wording)
	} else {
		t.sendChallenge(ByTTY, o.rule.Clause)
	}
}

func (t *turn) dropQuietLine(clause string) {
	switch {
	case !t.lineOpen() || t.again:
	case t.offer != notOffered || !t.heard.quiet():
		t.standIn("a line with signs of a person is dropped (safety rule 2)")
	case !t.challenged && !t.settled:
		t.standIn("a line is dropped before every challenge has gone unanswered (safety rule 2)")
	default:
		t.dropLine(clause)
	}
}

func (t *turn) writeIncident(o *order, clause string) {
	dispatch := o.kind == orderDispatch
	if t.dispatched && !dispatch || t.concluded && o.kind == orderOpenRecord {
		return // only a person calls units off (safety rule 2), and only news reopens a record
	}
	t.concluded = o.kind != orderOpenRecord
	incident := &Incident{
		Dispatch: dispatch, Closed: o.kind == orderRecord,
		Modifiers: o.modifiers, Disposition: o.disposition, FirstNote: o.firstNote, At: t.place(o.at),
	}
	incident.Type, incident.Specific = t.typeCode(o)
	if incident.Closed && t.statedDisposition != "" {
		incident.Disposition = t.statedDisposition
	}
	if dispatch {
		incident.Units = max(o.units, 1)
		if !t.dispatched {
			t.dispatched = true
			t.due.add(onDispatched)
		}
	}
	t.do(Action{Kind: WriteIncident, Clause: clause, Incident: incident})
}

// typeCode never guesses a crime: only a call taker, or the pack's code for a sound, names one.
func (t *turn) typeCode(o *order) (code string, specific bool) {
	s := &t.pack.settings
	switch {
	case t.statedType != "":
		return t.statedType, true
	case t.heard == Distress && s.soundTypes[t.sound] != "":
		return s.soundTypes[t.sound], true
	case o.typeCode != "":
		return o.typeCode, false
	case t.kind == OpenLine:
		return s.openLineType, false
	}
	return s.hangupType, false
}

var bestPlaces = []Place{AtCaller, AtSubscriber, AtTower, AtProfile}

// place returns the first of the preferred places that is known, or else the best there is.
func (s *State) place(preferred []Place) Place {
	if s.statedAddress {
		return AtStated
	}
	for _, list := range [][]Place{preferred, bestPlaces} {
		if i := slices.IndexFunc(list, s.knows); i >= 0 && list[i] == atNearProfile {
			return AtProfile
		} else if i >= 0 {
			return list[i]
		}
	}
	return Nowhere
}

func (s *State) knows(place Place) bool {
	switch place {
	case AtCaller:
		return s.caller.Located && s.caller.Line != Phase1
	case AtTower:
		return s.caller.Located && s.caller.Line == Phase1
	case AtProfile:
		return s.profile.HasAddress
	case atNearProfile:
		return s.profileAddress() == addressNear
	default:
		return s.subscriber != ""
	}
}
