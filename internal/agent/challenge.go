package agent

import (
	"time"

	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/policy"
)

// This file speaks and types to the caller, and waits for the reply to a challenge.

// challengeTimer is the wait for a reply to a challenge. The procedure knows it only by its end.
const challengeTimer policy.Timer = "challenge"

// judgingTime is the longest that the detectors take over a short sound: a group of taps.
const judgingTime = 1700 * time.Millisecond

func (r *runner) challenge(a policy.Action) {
	r.leg.asked = r.leg.asked || a.Via == policy.ByKeys
	r.leg.challenge, r.leg.challengeBy = a.Via, time.Now().Add(r.sendingTime(a)+a.Wait)
	r.send(a.Via, a.Text, func() {
		r.startTimer(challengeTimer, a.Wait, func() {
			// After the last challenge the line may be dropped, so a sound that has just begun is judged first.
			last := a.Via == policy.ByKeys || a.Via == policy.ByTTY && r.leg.judging
			if last && r.leg.session.Heard().QuietFor < judgingTime {
				r.startTimer(challengeTimer, judgingTime, func() { r.unanswered(a) })
			} else {
				r.unanswered(a)
			}
		})
	})
}

func (r *runner) unanswered(a policy.Action) {
	// A reply that could not have been heard proves nothing. Media may start late, so the first wait is excused.
	report := r.leg.session.Heard()
	if a.Via != policy.ByVoice && a.Via != policy.Listening && (!report.Audio || report.NoAudioFor >= max(a.Wait, time.Second)) {
		r.noteNoMedia()
	}
	if a.Via == policy.ByTTY {
		r.reportHeldSound()
	}
	// A voice that outlasts the challenges may be answering them. Only a second "background" says that it is not.
	if a.Via == policy.ByKeys && report.TalkedOn && r.leg.backgrounds == 1 {
		r.happen(policy.Event{Kind: policy.SoundHeard, Heard: policy.Voice})
	}
	r.happen(policy.Event{Kind: policy.Unanswered, Via: a.Via})
}

// send speaks or types to the caller. sent runs on the case's goroutine, unless the line ends or is hushed first.
func (r *runner) send(via policy.Channel, text string, sent func()) {
	l := r.leg
	if l == nil {
		return
	}
	switch via {
	case policy.ByTTY:
		l.session.Type(text, r.unlessHushed(sent))
	case policy.ByRTT:
		l.session.WriteText(text + "\n")
		l.session.AfterText(r.unlessHushed(sent))
	default:
		r.play(r.clips[text], sent)
	}
}

// play calls played as send calls sent. A nil clip takes no time, but waits its turn.
func (r *runner) play(clip *media.Clip, played func()) {
	r.leg.session.Play(clip, r.unlessHushed(played))
}

func (r *runner) unlessHushed(work func()) func() {
	l, hushed := r.leg, r.leg.hushed
	return func() {
		r.onLeg(l, func() {
			if work != nil && l.hushed == hushed {
				work()
			}
		})
	}
}

func (r *runner) hush() {
	r.stopTimer(challengeTimer)
	if r.leg != nil {
		r.leg.hushed++
		r.leg.message, r.leg.reassuring = "", ""
		r.stopTimer(reassureTimer)
		r.leg.session.Hush()
	}
}
