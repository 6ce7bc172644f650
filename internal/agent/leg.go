package agent

import (
	"cmp"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/recording"
	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/media/sound"
	"github.com/callagent/callagent/policy"
	"github.com/callagent/callagent/sip"
)

// challengeTimer is the wait for a reply to a challenge. The procedure knows it only by its end.
const challengeTimer policy.Timer = "challenge"

// judgingTime is the longest that the detectors take over a short sound: a group of taps.
const judgingTime = 1700 * time.Millisecond

// leg is a line to the caller: their call, or a callback.
type leg struct {
	session   *media.Session
	call      *sip.Call
	tape      *recording.Tape // nil if the leg is not recorded
	listening atomic.Bool     // false while a callback rings, since ringing tone is nobody's voice

	name        string       // sets this leg's typed turns apart from another's
	hushed      int          // counts Hush, so that the end of a prompt that was cut short is ignored
	unreported  policy.Event // the last sound, if it came while the leg was ending or judging
	backgrounds int          // verdicts that its sound is only that
	asked       bool         // the caller has been invited to tap
	yesOrNo     bool         // and to answer the last question by key
	replied     bool
	dialled     time.Time // of a callback
	challenge   policy.Channel
	challengeBy time.Time // about when its wait will end
	reassuring  policy.Channel
	rtt         bool
	message     string // the voicemail message that is being left
	beeped      bool
	judging     bool // it is a callback, and not yet known who answered
	stirred     bool // it has been offered to a call taker
	finishing   bool // the call taker has left, and their last words are being typed out
	ending      bool
	noMedia     bool
}

var heardAs = map[sound.Verdict]policy.Heard{
	sound.Noise: policy.Benign, sound.Uncertain: policy.Uncertain, sound.Voice: policy.Voice, sound.Distress: policy.Distress,
}

// openLeg may be called from any goroutine. early is given the events that come before the leg is listening.
func (r *runner) openLeg(early func(media.Event)) (*leg, error) {
	l := &leg{}
	var err error
	l.session, err = r.agent.Media.Open(func(event media.Event) {
		if l.listening.Load() {
			r.onLeg(l, func() { r.mediaEvent(event) })
		} else {
			early(event)
		}
	})
	return l, err
}

// onLeg posts work that is dropped if the leg has ended by then.
func (r *runner) onLeg(l *leg, work func()) {
	r.post(func() {
		if r.leg == l {
			work()
		}
	})
}

// listen starts a leg's events and its recording.
func (r *runner) listen(l *leg, call *sip.Call) {
	if r.agent.Config.Recording {
		l.tape = r.agent.Recordings.Start(r.id, len(r.file.Recordings)+1)
		l.session.Record(l.tape.Write)
	}
	l.listening.Store(true)
	r.followUpdates(l, call)
}

// attach makes an answered call the case's line, and tells the procedure so.
func (r *runner) attach(l *leg, call *sip.Call, answered policy.EventKind) {
	r.leg, l.name = l, fmt.Sprint(r.file.Entries)
	r.followCall(l, call)
	r.watchLine()
	entry := casefile.Entry{Event: policy.Event{Kind: answered}, Dialled: l.dialled}
	if l.tape != nil {
		entry.Recording = len(r.file.Recordings) + 1
	}
	r.record(entry)
	r.noticeRTT()
	for _, p := range r.desk.parties {
		r.connect(p)
	}
	r.bringHolderIn()
}

func (r *runner) followCall(l *leg, call *sip.Call) {
	l.call = call
	r.followUpdates(l, call)
	r.watchCall(call, func() {
		// While the caller is being referred, the REFER's outcome says what their BYE means.
		switch {
		case r.leg != l || l.call != call:
		case r.desk.transfer.referring():
			r.desk.transfer.hurry()
		default:
			r.farEndLeft()
		}
	})
}

// watchCall has the case's goroutine call ended once a call is over. Until then the call leads to the case.
func (r *runner) watchCall(call *sip.Call, ended func()) {
	r.agent.inCalls.Store(call.Invite().CallID, r.id)
	r.agent.spawn(func() {
		<-call.Done()
		r.agent.inCalls.CompareAndDelete(call.Invite().CallID, r.id)
		r.post(ended)
	})
}

const lineTimer policy.Timer = "line"

// watchLine finds a call that died without a BYE. Missing audio alone never ends one: the far end is asked.
func (r *runner) watchLine() {
	limit, wait := r.agent.Config.DeadLineAfter, r.agent.Config.DeadLineAfter
	if silence := r.leg.session.Heard().NoAudioFor; silence >= limit {
		call := r.leg.call
		r.agent.spawn(func() { call.Probe(r.agent.ctx) })
	} else {
		wait -= silence
	}
	r.startTimer(lineTimer, wait, r.watchLine)
}

// farEndLeft lets the detectors finish first: the last letters typed, or a scream and then a click.
func (r *runner) farEndLeft() {
	l := r.leg
	l.ending = true
	l.session.Close()
	r.onLeg(l, func() {
		event := l.unreported
		event.Kind, event.Failed = policy.HungUp, r.cutShort()
		r.dropLine()
		r.happen(event)
	})
}

func (r *runner) dropLine() {
	l := r.leg
	if l == nil {
		return
	}
	r.leg = nil
	r.stopTimer(challengeTimer)
	r.stopTimer(reassureTimer)
	r.stopTimer(lineTimer)
	r.stopTimer(trackTimer)
	r.clearDesk()
	l.call.Hangup()
	report := l.session.Close()
	if l.tape != nil {
		l.tape.Close()
	}
	// The detectors need up to a second, so a line can be dropped as quiet just as someone begins.
	last := heardAs[report.Verdict]
	if report.Verdict == sound.TTY {
		last = policy.Help
	}
	if !l.stirred && !l.judging && !l.ending && l.message == "" && last != "" && last != policy.Benign {
		r.post(func() { r.happen(policy.Event{Kind: policy.HeardTooLate, Heard: last}) })
	}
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
