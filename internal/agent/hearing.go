package agent

import (
	"cmp"
	"fmt"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/media/sound"
	"github.com/callagent/callagent/policy"
)

// This file turns what the detectors find on the caller's line into the procedure's events.

var heardAs = map[sound.Verdict]policy.Heard{
	sound.Noise: policy.Benign, sound.Uncertain: policy.Uncertain, sound.Voice: policy.Voice, sound.Distress: policy.Distress,
}

func (r *runner) mediaEvent(event media.Event) {
	switch e := event.(type) {
	case media.Sound:
		r.hear(e)
	case media.Answer:
		r.judgeAnswer(e)
	case media.Text:
		r.recordPaced(typing, casefile.Entry{
			Event: policy.Event{Kind: policy.Replied, Via: policy.Channel(e.Via), Text: e.Text},
			Turn:  fmt.Sprintf("%s.%s.%d", r.leg.name, e.Via, e.Turn), OtherReading: e.Other,
		})
	case media.Key:
		r.pressed(e.Key)
	case media.Taps:
		r.tapped(e)
	case media.TextOpened:
		r.noticeRTT()
	case media.Hold:
		if e.Held { // someone pressed a button, and hold is not "all clear" (safety rule 2)
			r.happenPaced(holds, policy.Event{Kind: policy.SoundHeard, Heard: policy.Uncertain, Sound: "hold"})
		}
	case media.HandshakeFailed:
		r.handshakeFailed(e)
	case media.Fault:
		r.mediaFault(e)
	case media.Lost:
		r.noteNoMedia()
	}
}

// hear holds back the voice that answered a callback, since it may be a recording. Distress waits for nothing.
func (r *runner) hear(s media.Sound) {
	l, event := r.leg, policy.Event{Kind: policy.SoundHeard, Heard: heardAs[s.Verdict], Sound: soundName(s.Label), AtS: s.At.Seconds()}
	switch {
	case event.Heard == "":
	case l.ending || l.judging && event.Heard != policy.Distress && s.Label != "taps":
		l.unreported = event
	default:
		l.unreported = policy.Event{}
		r.happen(event)
	}
}

var keyAnswers = map[string]string{"1": " (yes)", "2": " (no)"}

// pressed reads a key as yes or no only if the caller has just been told to use them so. Any key still means "help".
func (r *runner) pressed(key string) {
	if r.leg.yesOrNo {
		key += keyAnswers[key]
	}
	r.happenPaced(signals, policy.Event{Kind: policy.Replied, Via: policy.ByKeys, Text: key})
}

// tapped reads taps as an answer only if there was a question (policy 4416, 2.1.1). Any others have been reported as a sound.
func (r *runner) tapped(taps media.Taps) {
	if r.leg.asked {
		meaning := cmp.Or(map[int]string{1: "yes", 2: "no"}[taps.Count], fmt.Sprint(taps.Count, " taps"))
		r.happenPaced(signals, policy.Event{Kind: policy.Replied, Via: policy.ByTaps, Text: meaning})
	}
}

func (r *runner) noticeRTT() {
	if l := r.leg; l != nil && !l.rtt && l.session.HasText() {
		l.rtt = true
		r.happen(policy.Event{Kind: policy.RTTOpened})
	}
}

// soundName drops the label of a sound that the detector could not name.
func soundName(label string) string {
	if label == "sound" {
		return ""
	}
	return label
}

func (r *runner) handshakeFailed(e media.HandshakeFailed) {
	r.log.Error("media could not be encrypted", "cause", e.Err)
	r.note("Defect: a line has no media, because its encryption could not be set up.")
}

// mediaFault hands the line to people, since the agent no longer hears it.
func (r *runner) mediaFault(e media.Fault) {
	r.agent.Metrics.Panics.Inc()
	r.log.Error("internal fault in a line's media", "cause", e.Cause, "stack", e.Stack)
	r.happen(policy.Event{Kind: policy.Faulted})
}

func (r *runner) noteNoMedia() {
	if !r.leg.noMedia {
		r.leg.noMedia = true
		r.happen(policy.Event{Kind: policy.NoMedia})
	}
}
