package policy

import "slices"

// Line is the kind of line a call came from.
type Line string

// The kinds of line. Phase I is a mobile located only by its tower.
const (
	Residence Line = "residence"
	Business  Line = "business"
	Coin      Line = "coin"
	VoIP      Line = "voip"
	Femtocell Line = "femtocell"
	Phase1    Line = "phase1"
	Phase2    Line = "phase2"
)

// Mobile reports whether the caller can be on the move.
func (l Line) Mobile() bool { return l == Phase1 || l == Phase2 }

// CallKind is what a call has turned out to be.
type CallKind string

// The kinds of call. An open line that the caller ends becomes a hang-up; one that we drop does not.
const (
	OpenLine CallKind = "open_line"
	Hangup   CallKind = "hangup"
	Misdial  CallKind = "misdial"
)

// Heard is the most serious thing noticed on a line.
type Heard string

// What can be heard, from least to most serious.
const (
	Silence   Heard = "silence"
	Benign    Heard = "benign"
	Uncertain Heard = "uncertain"
	Voice     Heard = "voice"
	Help      Heard = "help" // a deliberate reply: a key, taps or typed text
	Distress  Heard = "distress"
)

func (h Heard) above(other Heard) bool {
	return slices.Index(heardLevels, h) > slices.Index(heardLevels, other)
}

func (h Heard) quiet() bool { return h == Silence || h == Benign }

// Area is where a place lies relative to the agency's service area.
type Area string

// The areas.
const (
	InArea    Area = "in_area"
	Adjacent  Area = "adjacent"
	OutOfArea Area = "out_of_area"
)

// NumberKind says whether the caller's number can be called back.
type NumberKind string

// The kinds of number.
const (
	Dialable      NumberKind = "dialable"
	Uninitialized NumberKind = "uninitialized" // a phone without service
	Unusable      NumberKind = "unusable"      // missing, or not safe to dial
)

// CallbackResult is how a callback ended without anyone being spoken to.
type CallbackResult string

// The results of a callback.
const (
	NoAnswer     CallbackResult = "no_answer"
	Busy         CallbackResult = "busy"
	Voicemail    CallbackResult = "voicemail"
	BadNumber    CallbackResult = "bad_number"
	SilentAnswer CallbackResult = "silent"     // answered, but no challenge was
	CutOff       CallbackResult = "cut_off"    // answered, then ended by the far end
	NotPlaced    CallbackResult = "not_placed" // the trunk failed
	Impossible   CallbackResult = "impossible" // never dialled
)

// Verdict is a call taker's finding.
type Verdict string

// The verdicts. Handled is a conversation that ended without one.
const (
	Emergency   Verdict = "emergency"
	NoEmergency Verdict = "no_emergency"
	Misdialled  Verdict = "misdial"
	Background  Verdict = "background"
	WrongAgency Verdict = "wrong_agency"
	Handled     Verdict = "handled"
)

// Channel is a way of reaching a caller, or of being reached.
type Channel string

// The channels.
const (
	ByVoice   Channel = "voice"
	ByTTY     Channel = "tty"
	ByKeys    Channel = "keys"
	ByRTT     Channel = "rtt"
	ByTaps    Channel = "taps"
	BySMS     Channel = "sms"
	Listening Channel = "listen" // a challenge in which nothing is sent
)

// Task is work that only a person can do.
type Task string

// The tasks.
const (
	MonitorLine       Task = "monitor_line"
	OperatorInterrupt Task = "operator_interrupt"
	CarrierTrace      Task = "carrier_trace"
	NotifyAgency      Task = "notify_agency"
	Broadcast         Task = "broadcast"
	ContactSite       Task = "contact_site"
	NotifySupervisor  Task = "notify_supervisor"
	ALITroubleReport  Task = "ali_trouble_report"
	RelayIncident     Task = "relay_incident" // to the dispatcher by hand, since CAD has not taken it
	ReturnCall        Task = "return_call"    // by hand, since the agent calls nobody back in shadow mode
)

// Tasks lists every kind of task.
func Tasks() []Task { return slices.Clone(taskKinds) }

type taskSet uint16

func setOf(task Task) taskSet { return 1 << slices.Index(taskKinds, task) }

func (s taskSet) has(task Task) bool { return s&setOf(task) != 0 }

// Place is where an incident's location comes from.
type Place string

// The sources of a location.
const (
	AtCaller     Place = "caller"
	AtTower      Place = "tower"
	AtProfile    Place = "profile"
	AtSubscriber Place = "subscriber"
	AtStated     Place = "call_taker" // an address that a call taker entered
	Nowhere      Place = "none"

	atNearProfile Place = "near_profile" // in a rule: the profile's address, only if it is near the caller
)

// Timer names one of a case's timers. Starting a timer again replaces it.
type Timer string

// The timers.
const (
	OfferTimer     Timer = "offer"
	RedialTimer    Timer = "redial"
	TextTimer      Timer = "text"
	RebidTimer     Timer = "rebid"
	SuccessorTimer Timer = "successor"
	AttentionTimer Timer = "attention"
	ShadowTimer    Timer = "shadow" // a shadow case's OfferTimer. That name is left to its Trial, whose offer begins later
)

var (
	lines           = []Line{Residence, Business, Coin, VoIP, Femtocell, Phase1, Phase2}
	callKinds       = []CallKind{Hangup, OpenLine, Misdial}
	heardLevels     = []Heard{Silence, Benign, Uncertain, Voice, Help, Distress}
	areas           = []Area{InArea, Adjacent, OutOfArea}
	numberKinds     = []NumberKind{Dialable, Uninitialized, Unusable}
	callbackResults = []CallbackResult{NoAnswer, Busy, Voicemail, BadNumber, SilentAnswer, CutOff, NotPlaced, Impossible}
	verdicts        = []Verdict{Emergency, NoEmergency, Misdialled, Background, WrongAgency, Handled}
	rulePlaces      = []Place{AtCaller, AtTower, AtProfile, atNearProfile, AtSubscriber}
	taskKinds       = []Task{
		MonitorLine, OperatorInterrupt, CarrierTrace, NotifyAgency, Broadcast, ContactSite, NotifySupervisor, ALITroubleReport, RelayIncident, ReturnCall,
	}
)
