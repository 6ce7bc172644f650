package agent

import (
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
