package agent

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/media/answer"
	"github.com/callagent/callagent/policy"
	"github.com/callagent/callagent/sip"
)

// This file turns what a callback meets, before and after it is answered, into the procedure's events.

// ending is a callback that was placed and reached nobody.
type ending struct {
	result policy.CallbackResult
	how    string
}

func (e ending) Error() string { return string(e.result) }

func (e ending) event() policy.Event {
	return policy.Event{Kind: policy.CallbackEnded, Result: e.result, Text: e.how}
}

var (
	resultOf    = map[sip.Result]policy.CallbackResult{sip.Busy: policy.Busy, sip.NoAnswer: policy.NoAnswer, sip.BadNumber: policy.BadNumber}
	toneEndings = map[answer.Kind]ending{
		answer.SIT:  {policy.BadNumber, "special information tones"},
		answer.Busy: {policy.Busy, "busy tone"},
		answer.Fax:  {policy.NoAnswer, "a fax machine picked up"},
	}
)

// earlyMedia hears a callback while it rings. Some networks say only in sound why it will not connect.
type earlyMedia struct {
	giveUp    context.CancelCauseFunc
	announced atomic.Bool
}

func (e *earlyMedia) hear(event media.Event) {
	found, _ := event.(media.Answer)
	switch found.Kind {
	case answer.SIT, answer.Busy:
		e.giveUp(toneEndings[found.Kind])
	case answer.Greeting, answer.Recording:
		e.announced.Store(true) // it may only say "please hold", so the call rings on
	}
}

// explain returns the ending that a failed Dial stands for, or else its error.
func (e *earlyMedia) explain(ctx context.Context, err error) error {
	if end, ok := errors.AsType[ending](context.Cause(ctx)); ok {
		return end
	}
	refusal, ok := errors.AsType[*sip.DialError](err)
	if !ok || resultOf[refusal.Result] == "" {
		return err
	}
	var how []string
	if e.announced.Load() {
		how = append(how, "the carrier played an announcement")
	}
	if refusal.Status != 0 {
		how = append(how, fmt.Sprint("SIP ", refusal.Status))
	}
	return ending{resultOf[refusal.Result], strings.Join(how, ", ")}
}

func (r *runner) judgeAnswer(found media.Answer) {
	l := r.leg
	if l.ending {
		// Whoever spoke and then hung up was no recorder: those wait for a message.
		if l.judging && found.Kind == answer.Person && l.unreported.Heard != policy.Distress {
			l.unreported = policy.Event{Heard: policy.Voice}
		}
		return
	}
	switch found.Kind {
	case answer.Speaking:
		if l.judging {
			r.hush() // the challenges wait, since a verdict on the answer always follows
		}
	case answer.Beep:
		message := l.message
		if l.beeped = true; r.file.RepliedBy == "" {
			r.hush() // not one word may reach a recorder (safety rule 4)
		}
		if message != "" { // it began too soon
			r.startTimer(challengeTimer, longestBeep, func() { r.leaveMessage(message) })
		}
	case answer.Person:
		l.judging, l.unreported = false, policy.Event{}
		r.happen(policy.Event{Kind: policy.SoundHeard, Heard: policy.Voice, AtS: found.At.Seconds()})
		r.callbackReached()
	case answer.Unknown: // still judging: a greeting may follow its music, and must hear nothing
		l.unreported = policy.Event{}
		r.happen(policy.Event{Kind: policy.SoundHeard, Heard: policy.Uncertain, AtS: found.At.Seconds()})
	case answer.Recording:
		// With no beep, all we know is that a long sound stopped. Unless it was plainly speech, a person must listen.
		if !l.beeped && l.unreported.Heard == policy.Uncertain {
			r.reportHeldSound()
			return
		}
		l.unreported = policy.Event{}
		r.happen(policy.Event{Kind: policy.VoicemailReached, NoBeep: !l.beeped})
	case answer.SIT, answer.Busy, answer.Fax:
		r.happen(toneEndings[found.Kind].event())
	}
}

const longestBeep = 1200 * time.Millisecond

// messagePad is silence, for a recorder that starts late or trims the end.
var messagePad = media.NewClip(make([]int16, 2400))

// leaveMessage listens on for someone who picks up over it.
func (r *runner) leaveMessage(text string) {
	l := r.leg
	l.judging, l.message = false, text
	l.session.Rearm()
	r.play(messagePad, nil)
	r.send(policy.ByVoice, text, nil)
	r.play(messagePad, func() { r.happen(policy.Event{Kind: policy.MessageLeft}) })
}

// reportHeldSound offers a callback on which something was heard that no answer explains.
func (r *runner) reportHeldSound() {
	if l := r.leg; l.judging && l.unreported.Heard != "" {
		held := l.unreported
		l.unreported = policy.Event{}
		if held.Heard == policy.Voice {
			held.Heard = policy.Uncertain // it was not taken for a person, so nothing is said to it
		}
		r.happen(held)
	}
}
