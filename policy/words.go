package policy

import (
	"cmp"
	"fmt"
	"strings"
)

// This file puts events and actions into the plain words of timelines and incident notes.

var lineWords = map[Line]string{
	Residence: "a residence", Business: "a business", Coin: "a coin phone", VoIP: "a VoIP line", Femtocell: "a femtocell",
	Phase1: "a mobile, Phase I (WPH1)", Phase2: "a mobile, Phase II (WPH2)",
}

var resultWords = map[CallbackResult]string{
	NoAnswer: "was not answered", Busy: "was busy", Voicemail: "reached voicemail", BadNumber: "found the number out of service",
	NotPlaced: "could not be placed",
}

var challengeWords = map[Channel]string{
	ByVoice: "the greeting", ByTTY: "the TTY challenge", ByKeys: "the prompt to press a key", Listening: "the open callback",
}

var channelWords = map[Channel]string{ByTTY: "TTY", ByRTT: "real-time text", ByKeys: "key", ByTaps: "tapping", BySMS: "text message"}

var placeWords = map[Place]string{
	AtCaller: "at the caller's location", AtTower: "at the tower", AtProfile: "at the profile's address",
	AtSubscriber: "at the subscriber's address", AtStated: "at the address that the call taker gave", Nowhere: "with no location",
}

var plainEvents = map[EventKind]string{
	CallAnswered: "Answered.", NoMedia: "No audio is arriving.", CallbackAnswered: "The callback was answered.",
	RTTOpened:        "The line carries real-time text.",
	VoicemailReached: "Voicemail answered.", MessageLeft: "The message was left.",
	Restored: "The case was restored from a backup.",
	Faulted:  "The agent met an internal fault.", CADLate: "CAD has not taken the incident within 10 s.", CADCaughtUp: "CAD has now taken the incident.",
}

var timerWords = map[Timer]string{
	OfferTimer: "a call taker", RedialTimer: "the next callback", TextTimer: "a reply to the text message", RebidTimer: "a better location",
	SuccessorTimer: "the new call to reach someone",
	AttentionTimer: "the call taker's next message or verdict", ShadowTimer: "a call taker",
}

func spaced[T ~string](word T) string { return strings.ReplaceAll(string(word), "_", " ") }

func prefixed(prefix, text string) string {
	if text == "" {
		return ""
	}
	return prefix + text
}

// String tells the event in a sentence.
func (e Event) String() string {
	who := cmp.Or(e.By, "A call taker")
	switch e.Kind {
	case CallArrived:
		return e.arrivalWords()
	case Relocated:
		return "New location" + prefixed(" by ", e.Text) + ": " + e.Caller.words() + prefixed(": ", e.Address) + "."
	case FixKept:
		return "Another fix" + prefixed(" by ", e.Text) + ", kept beside the caller's location: " + e.Address + "."
	case Identified:
		return "More is known of the call: it is from " + e.Caller.words() + "."
	case CallUnserved:
		return "The call could not be served: " + e.Text + "."
	case ProfileRead:
		return e.profileWords()
	case Unanswered:
		return "No reply to " + challengeWords[e.Via] + "."
	case SoundHeard:
		return "Heard " + e.soundWords() + "."
	case HeardTooLate:
		return "Heard " + e.soundWords() + " as the line was dropped."
	case Replied:
		return "The caller replied by " + channelWords[e.Via] + "."
	case HungUp:
		return e.hangUpWords()
	case CallbackEnded:
		return "The callback " + resultWords[e.Result] + prefixed(": ", e.Text) + "."
	case TextFailed:
		return "The text message could not be sent" + prefixed(": ", e.Text) + "."
	case TimerFired:
		return "The wait for " + timerWords[e.Timer] + " ran out."
	case Accepted:
		return who + " took the caller."
	case MessageSent:
		return who + " wrote to the caller."
	case Typed:
		return who + " typed by " + channelWords[e.Via] + "."
	case Transferred:
		return "The call was transferred to " + e.Text + ", and the agent left it."
	case Released:
		return who + " " + e.leavingWords() + "."
	case Restarted:
		if e.Text != "" {
			return "The agent restarted; the call went on as case " + e.Text + "."
		}
		return "The agent restarted; any call that was up was lost."
	case Acted:
		return who + " " + e.Text + "."
	case CallbackOrdered:
		return who + " ordered a callback."
	case MadeConfidential:
		return who + " marked the case confidential."
	case VerdictGiven:
		return e.verdictWords(who)
	case TaskDone:
		return fmt.Sprintf("%s completed the task %s%s%s.%s", cmp.Or(e.By, "A person"), spaced(e.Task),
			prefixed("; address: ", e.Address), prefixed(", ", spaced(e.Area)), prefixed(" ", e.Text))
	case CalledAgain:
		return "The same number called again" + prefixed(": case ", e.Text) + "."
	case TakenOver:
		if e.Dispatched {
			return "Possible duplicate: units were sent for this number in case " + e.Text + "."
		}
		return "A call taker has this caller" + prefixed(" in case ", e.Text) + "."
	case Noted:
		if e.By != "" {
			return e.By + ": " + e.Text
		}
		return e.Text
	}
	return plainEvents[e.Kind]
}

func (e Event) arrivalWords() string {
	words := "911 call from " + e.Caller.words() + "."
	if e.Via == BySMS {
		words = "A text message arrived."
	}
	if e.Shadow {
		words += " Shadow mode: no callback, text or incident is sent for this case."
	}
	return words
}

func (e Event) leavingWords() string {
	if e.Failed {
		return cmp.Or(e.Text, "was cut off")
	}
	return "left the call"
}

func (e Event) hangUpWords() string {
	words := "The caller hung up"
	if e.Failed {
		words = "The call was cut short"
	}
	if e.Heard != "" && e.Heard != Silence {
		words += " after " + e.soundWords()
	}
	return words + "."
}

func (c *Caller) words() string {
	if c == nil {
		return "an unknown line"
	}
	words := lineWords[c.Line]
	switch {
	case !c.Located:
		words += ", no location"
	case c.UncertaintyM > 0 && c.UncertaintyM < 1e7:
		words += fmt.Sprintf(", located within %.6g m", c.UncertaintyM)
	}
	if c.Area == Adjacent || c.Area == OutOfArea {
		words += ", " + spaced(c.Area)
	}
	if c.Number == Uninitialized {
		words += ", a phone without service"
	}
	if c.Number == Unusable {
		words += ", no number to call back"
	}
	if c.EarlierCases > 0 {
		words += fmt.Sprintf(", earlier cases from this number: %d", c.EarlierCases)
	}
	return words + prefixed(". Possible duplicate: units were already sent in case ", c.EarlierDispatch)
}

func (e Event) profileWords() string {
	switch p := e.Profile; {
	case e.Failed:
		return "The profile look-up failed" + prefixed(": ", e.Text) + ". The caller may have a profile."
	case p == nil:
		return "The number has no profile."
	case e.Erased:
		return "The number had a profile, which has been erased."
	default:
		words := "The number has a profile"
		if p.WantsText {
			words += " that asks for text messages"
		}
		if p.HasAddress {
			words += "; address: " + cmp.Or(e.Address, "on file")
		}
		if p.DistanceM != nil {
			words += fmt.Sprintf(", %.0f m from the call's position", *p.DistanceM)
		}
		return words + "." + prefixed(" Needs: ", e.Text)
	}
}

func (e Event) soundWords() string {
	words := map[Heard]string{
		Benign: "background noise", Uncertain: "a sound that cannot be judged", Voice: "a voice", Help: "a call for help", Distress: "sounds of distress",
	}[e.Heard]
	if e.Sound != "" {
		words = "possible " + spaced(e.Sound)
	}
	if seconds := int(e.AtS); e.AtS > 0 {
		words += fmt.Sprintf(" at %d:%02d", seconds/60, seconds%60)
	}
	return words
}

func (e Event) verdictWords(who string) string {
	words := who + "'s verdict: " + spaced(e.Verdict) + prefixed(", type ", e.Type) + prefixed(", at ", e.Address) + prefixed(", ", spaced(e.Area))
	if e.ClearsDistress {
		words += "; the distress is cleared"
	}
	if e.Confidential {
		words += "; the caller is confidential"
	}
	return words + "." + prefixed(" ", e.Text)
}

// forIncident leaves out of an incident's notes what a dispatcher has no use for.
func (e Event) forIncident() bool {
	switch e.Kind {
	case CallAnswered, TimerFired, Replied, MessageSent, Typed, Acted, CADLate, CADCaughtUp:
		return false
	case Relocated, FixKept:
		return !e.Minor
	case ProfileRead:
		return e.Failed || e.Profile != nil
	}
	return true
}

var plainActions = map[ActionKind]string{
	Hush: "Stop sending.", KeepLine: "Keep the line open.", DropLine: "Hang up.", StopCallback: "Stop the callback.",
	WithdrawOffer: "End the offer to call takers.", Rebid: "Ask for the location again.",
	CloseCase: "Close the case.", ReopenCase: "Reopen the case.",
}

// String tells the action in a sentence, without its clause.
func (a Action) String() string {
	switch a.Kind {
	case Note:
		return a.Text
	case Challenge, Say, Relay, LeaveMessage, SendText:
		return a.speechWords()
	case CallBack:
		if a.Alternate {
			return "Call the alternate number."
		}
		return "Call back."
	case Offer:
		return "Offer the caller to a call taker: " + a.Text + "."
	case StartTimer:
		return fmt.Sprintf("Wait %v for %s.", a.Wait, timerWords[a.Timer])
	case WriteIncident:
		return a.Incident.words()
	case MoveIncident:
		return "The incident is now " + placeWords[a.Incident.At] + "."
	case OpenTask:
		if strings.HasPrefix(a.Clause, "safety") || a.Clause == clauseShadow {
			return "Task for a person: " + spaced(a.Task) + ". " + a.Text
		}
		return "Task for a person: " + spaced(a.Task) + "." // the rule's note has just said why
	case CancelTask:
		return "Task no longer needed: " + spaced(a.Task) + "."
	}
	return plainActions[a.Kind]
}

func (a Action) speechWords() string {
	switch {
	case a.Via == Listening:
		return "Listen before speaking."
	case a.Via == ByTTY:
		return fmt.Sprintf("Send by TTY: %q", a.Text)
	case a.Via == ByRTT:
		return fmt.Sprintf("Send by real-time text: %q", a.Text)
	case a.Kind == SendText || a.Via == BySMS:
		return fmt.Sprintf("Send a text message: %q", a.Text)
	case a.Kind == LeaveMessage:
		return fmt.Sprintf("Leave a message: %q", a.Text)
	}
	return fmt.Sprintf("Say: %q", a.Text)
}

func (in *Incident) words() string {
	what := strings.Join(append([]string{in.Type}, in.Modifiers...), " ") + " " + placeWords[in.At]
	switch {
	case in.Dispatch && in.Units > 1:
		return fmt.Sprintf("Dispatch %s, %d units.", what, in.Units)
	case in.Dispatch:
		return "Dispatch " + what + "."
	case in.Closed:
		return "Enter a closed record, " + what + prefixed(", disposition ", in.Disposition) + "."
	}
	return "Open a record, " + what + ", with no units yet."
}

func (a Action) forIncident() bool {
	switch a.Kind {
	case Hush, Say, StartTimer, WithdrawOffer, CloseCase, ReopenCase:
		return false
	}
	return a.Task != RelayIncident // CAD need not be told that it is late
}
