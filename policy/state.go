package policy

import "time"

const (
	// offerLimit is how long a live caller may wait for a call taker before help is sent (safety rule 3).
	offerLimit = 30 * time.Second
	// attentionLimit is how long a call taker who only writes to a caller counts as being with them.
	attentionLimit = 2 * time.Minute
	// successorLimit is how long a new call may stand in for the callback that it stopped: as long as that would have rung.
	successorLimit = 30 * time.Second
	// maxCallbacks bounds any pack's redials (safety rule 6: no loops).
	maxCallbacks = 20
)

type leg uint8

const (
	noLeg leg = iota
	ringingLeg
	callLeg
	callbackLeg
	voicemailLeg
)

type offerState uint8

const (
	notOffered offerState = iota
	waiting
	overdue
	attended
)

type dialState uint8

const (
	notDialling dialState = iota
	redialPending
	dialling
	yielding // to a new call from the number, which has yet to come to anything
)

type textState string

const (
	textNone    textState = "none"
	textWaiting textState = "waiting"
	textNoReply textState = "no_reply"
	textReplied textState = "replied"
)

// State is a case as the procedure sees it. It is a value: Step never changes the one it is given.
type State struct {
	pack    *Pack
	caller  Caller
	profile Profile
	shadow  bool
	// For later actions; they decide nothing.
	sound, statedType, statedDisposition, rebidClause string
	rtt                                               bool
	last                                              decision
	statedAddress                                     bool
	progress
}

// progress is the part of a State that the checker tells apart.
type progress struct {
	kind       CallKind
	heard      Heard
	challenge  Channel // the one whose wait is running
	text       textState
	subscriber Area // "" until a carrier trace brings an address
	dialOrder  *order

	// Known only until their moment has been decided.
	callback CallbackResult
	verdict  Verdict

	due         momentSet
	raisedTasks taskSet
	openTasks   taskSet
	leg         leg
	offer       offerState
	dial        dialState
	callbacks   uint8

	lookingUp         bool
	challenged        bool // every challenge on the first call went unanswered
	kept              bool
	offeredText       bool // the offer is of a text conversation, so it outlives the line
	byMessage         bool // the call taker has written to the caller, and is not on the line
	signalled         bool // this line has carried a reply or distress, which no recording makes
	settled           bool // a call taker's verdict stands
	unheard           bool // a line carried no audio
	doubtfulVoicemail bool // it had no beep, so it may have been a person
	told              bool // a person has been told what was last heard
	superseded        bool // the number has called again
	takenOver         bool // and that call has reached a call taker or got units
	triedAlternate    bool
	restarted         bool
	dispatched        bool
	concluded         bool
	closed            bool
}

// NewState returns the state of a case before its first event. The case keeps pack to its end.
func NewState(pack *Pack) State {
	return State{pack: pack, progress: progress{kind: OpenLine, heard: Silence, text: textNone}}
}

// Closed reports whether nothing is left for the agent or a person to do.
func (s State) Closed() bool { return s.closed }

// Kind is what the call has turned out to be so far.
func (s State) Kind() CallKind { return s.kind }

// Caller is what is known of the call's origin, which a better location may have changed since it arrived.
func (s State) Caller() Caller { return s.caller }

// Profile is what is known of the caller's profile.
func (s State) Profile() Profile { return s.profile }

// Heard is the most serious thing heard that no call taker has settled.
func (s State) Heard() Heard { return s.heard }

// LineOpen reports whether the call, or an answered callback, is up.
func (s State) LineOpen() bool { return s.lineOpen() }

// OnOwnCall reports whether the call that the caller made is up.
func (s State) OnOwnCall() bool { return s.leg == callLeg }

// Waiting reports whether a live caller is on offer and no call taker has accepted.
func (s State) Waiting() bool { return s.offer == waiting || s.offer == overdue }

// Attended reports whether a call taker has accepted the caller by taking a call, and not only by writing to them.
func (s State) Attended() bool { return s.offer == attended && !s.byMessage }

// Offered reports whether the caller is on offer, or with a call taker.
func (s State) Offered() bool { return s.offer != notOffered }

// Settled reports whether a call taker's verdict stands.
func (s State) Settled() bool { return s.settled }

// Busy reports whether the agent itself still has a line, an offer or a follow-up in hand.
func (s State) Busy() bool { return s.busy() }

func (p *progress) busy() bool {
	return p.lookingUp || p.leg != noLeg || p.offer != notOffered || p.dial != notDialling || p.text == textWaiting
}

func (p *progress) lineOpen() bool { return p.leg == callLeg || p.leg == callbackLeg }
