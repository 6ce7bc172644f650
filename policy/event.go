package policy

// EventKind says what happened.
type EventKind string

// The events of a case. Each comment names the fields of Event that go with it.
const (
	CallArrived      EventKind = "call_arrived"      // Caller, LookingUp, Shadow; Via and Text if it is a text message and no call
	CallAnswered     EventKind = "call_answered"     //
	CallUnserved     EventKind = "call_unserved"     // Text: why it was turned away; Redirected
	ProfileRead      EventKind = "profile_read"      // Profile, or nil for none; Failed
	Relocated        EventKind = "relocated"         // Caller, Address, Text: its source; Minor; Profile with its new distance
	FixKept          EventKind = "fix_kept"          // Address, Text: its source; Minor. It stands beside the caller's location, and decides nothing
	Identified       EventKind = "identified"        // Caller: as data fetched by reference describes them
	Unanswered       EventKind = "unanswered"        // Via: a challenge was sent and its wait ran out
	SoundHeard       EventKind = "sound_heard"       // Heard, Sound, AtS
	HeardTooLate     EventKind = "heard_too_late"    // Heard: judged only as the line was being dropped
	Replied          EventKind = "replied"           // Via, Text
	RTTOpened        EventKind = "rtt_opened"        // the line can carry real-time text
	NoMedia          EventKind = "no_media"          // no audio is arriving, which is not silence
	HungUp           EventKind = "hung_up"           // the far end left; Heard, Sound, AtS of a last sound; Failed if it cut a conversation short
	CallbackAnswered EventKind = "callback_answered" //
	CallbackEnded    EventKind = "callback_ended"    // Result; Text: the network's answer, or the machine that picked up
	VoicemailReached EventKind = "voicemail_reached" // NoBeep
	MessageLeft      EventKind = "message_left"      // the voicemail message was spoken to its end
	TextFailed       EventKind = "text_failed"       // Text: why
	TimerFired       EventKind = "timer_fired"       // Timer
	Accepted         EventKind = "accepted"          // By: a call taker took the caller
	MessageSent      EventKind = "message_sent"      // By, Via, Text: a call taker wrote to the caller
	Released         EventKind = "released"          // By; Failed if the call taker's leg was lost, with WaitedS, and Text if they left another way
	Typed            EventKind = "typed"             // By, Via, Text: what a call taker typed on the line; it decides nothing
	Transferred      EventKind = "transferred"       // Text: who has the caller now, without us
	VerdictGiven     EventKind = "verdict_given"     // By, Verdict, Type, Disposition, ClearsDistress, Confidential, StillRinging, Address, Area, Text
	TaskDone         EventKind = "task_done"         // By, Task, Text; Address and Area from a carrier trace
	CalledAgain      EventKind = "called_again"      // Text: the new case's id
	TakenOver        EventKind = "taken_over"        // Text: the id of another case of the number, which a call taker has or, if Dispatched, units
	Noted            EventKind = "noted"             // Text, By: for the record; it decides nothing
	Acted            EventKind = "acted"             // By, Text: what a person did at a console; it decides nothing
	CallbackOrdered  EventKind = "callback_ordered"  // By
	MadeConfidential EventKind = "made_confidential" // By
	Restarted        EventKind = "restarted"         // the process stopped, and its calls and timers with it; Text: the case in which the call went on
	Restored         EventKind = "restored"          // the case was taken from a backup, so what came after is not known
	Faulted          EventKind = "faulted"           // the agent itself failed in this case
	CADLate          EventKind = "cad_late"          // CAD has not taken the incident in time
	CADCaughtUp      EventKind = "cad_caught_up"     //
)

// Event is something that happened to a case. Its JSON is the journal's format.
type Event struct {
	Kind           EventKind      `json:"kind"`
	Caller         *Caller        `json:"caller,omitempty"`
	LookingUp      bool           `json:"looking_up,omitempty"` // a ProfileRead will follow
	Shadow         bool           `json:"shadow,omitempty"`     // the case sends nothing; see State.Shadow
	Profile        *Profile       `json:"profile,omitempty"`
	Erased         bool           `json:"erased,omitempty"` // of Profile, only what the decisions turned on is left
	Failed         bool           `json:"failed,omitempty"`
	Dispatched     bool           `json:"dispatched,omitempty"`
	Redirected     bool           `json:"redirected,omitempty"`    // to the call takers
	StillRinging   bool           `json:"still_ringing,omitempty"` // the verdict is from someone who is not on the line, and call takers ring
	Minor          bool           `json:"minor,omitempty"`         // no news to a dispatcher
	NoBeep         bool           `json:"no_beep,omitempty"`
	Via            Channel        `json:"via,omitempty"`
	Heard          Heard          `json:"heard,omitempty"`
	Sound          string         `json:"sound,omitempty"`
	AtS            float64        `json:"at_s,omitempty"`     // seconds into the call
	WaitedS        float64        `json:"waited_s,omitempty"` // for how long the caller has been without a person
	Result         CallbackResult `json:"result,omitempty"`
	Timer          Timer          `json:"timer,omitempty"`
	By             string         `json:"by,omitempty"`
	Verdict        Verdict        `json:"verdict,omitempty"`
	Type           string         `json:"type,omitempty"`
	Disposition    string         `json:"disposition,omitempty"`
	ClearsDistress bool           `json:"clears_distress,omitempty"`
	Confidential   bool           `json:"confidential,omitempty"`
	Task           Task           `json:"task,omitempty"`
	Address        string         `json:"address,omitempty"`
	Area           Area           `json:"area,omitempty"`
	Text           string         `json:"text,omitempty"`
}

// Caller is what a procedure may ask about a call's origin. It holds no number and no position.
type Caller struct {
	Line         Line       `json:"line"`
	Located      bool       `json:"located"`
	UncertaintyM float64    `json:"uncertainty_m,omitempty"` // 0 when none was stated
	Area         Area       `json:"area"`
	Number       NumberKind `json:"number"`
	Alternate    bool       `json:"alternate,omitempty"` // a second number can be dialled
	EarlierCases int        `json:"earlier_cases,omitempty"`
	// EarlierDispatch is the id of another case of this number for which units were lately sent.
	EarlierDispatch string `json:"earlier_dispatch,omitempty"`
	// Repeat is set once the number has had all the follow-up that the agency gives one number.
	Repeat Repeat `json:"repeat,omitzero"`
}

// Profile is what a procedure may ask about a caller's registered profile.
type Profile struct {
	WantsText  bool     `json:"wants_text"`
	HasAddress bool     `json:"has_address"`
	DistanceM  *float64 `json:"distance_m,omitempty"` // from the caller's position, when both are known
}
