package media

import (
	"time"

	"github.com/callagent/callagent/media/answer"
	"github.com/callagent/callagent/media/sound"
)

// Event is something that happened on the line: a [Sound], [Text], [Key], [Taps], [Answer],
// [TextOpened], [Hold], [Lost], [Resumed] or [Fault].
type Event interface{ event() }

// Sound says that the verdict rose, or that there is a new kind of distress.
type Sound struct {
	Verdict sound.Verdict
	Label   string
	At      time.Duration // since listening began
}

// Text is the caller's current turn so far. It replaces any earlier Text of the same turn, since
// the modem can correct recent characters, or take them back and leave it empty.
type Text struct {
	Via   string // "tty" or "rtt"
	Turn  int    // counts from 1
	Text  string
	Other string // the other way to read it, where there is one
}

// Key is one press of a key.
type Key struct {
	Key string // one of 0-9, *, # and A-D
}

// Taps is one group of taps on the handset. It comes about a second after the last of them.
type Taps struct {
	Count int
	At    time.Duration // of the first tap, since listening began
}

// Answer is a finding on who or what answered a call that we placed. See [Session.JudgeAnswer].
type Answer answer.Finding

// Hold says that the far end put the call on hold, or took it off.
type Hold struct {
	Held bool
}

// Lost says that no media has arrived for [Config.LostAfter] on a call that is not on hold.
type Lost struct{}

// Resumed says that media is arriving again after [Lost].
type Resumed struct{}

func (Sound) event()   {}
func (Text) event()    {}
func (Key) event()     {}
func (Taps) event()    {}
func (Answer) event()  {}
func (Hold) event()    {}
func (Lost) event()    {}
func (Resumed) event() {}

// Report is all that was heard on a line.
type Report struct {
	Verdict       sound.Verdict // never Silence after a key or a tap, or while Audio is false
	DistressScore float64       // 0 to 1
	Sounds        []sound.Span
	Text          string // every TTY turn, end to end
	OtherText     string // the same by the other shift reading, where there is one
	Keys          string
	Taps          int  // in all groups
	Audio         bool // some audio or comfort noise has arrived

	QuietFor time.Duration // since the line was last louder than -41 dBFS

	TalkedOn bool // a voice since [Session.Rearm] was no news, because the line had not been quiet

	AnsweredBy string // "person", "voicemail" or "unknown", if the answer is being judged
	Decided    time.Duration

	// The rest is known only on a live call.
	NoAudioFor time.Duration // since the last audio or comfort noise, or since listening began
	NoMediaFor time.Duration // since any RTP, negotiation or hold; 0 on hold, and with text alone
	Held       bool
	Unsent     time.Duration // of prompts and typing that had nowhere to go
}
