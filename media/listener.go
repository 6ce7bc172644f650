package media

import (
	"cmp"
	"time"

	"github.com/callagent/callagent/media/answer"
	"github.com/callagent/callagent/media/internal/dtmf"
	"github.com/callagent/callagent/media/internal/echo"
	"github.com/callagent/callagent/media/internal/taps"
	"github.com/callagent/callagent/media/sound"
	"github.com/callagent/callagent/tty"
)

const (
	turnPause    = 10 * sampleRate // samples without a character that end a turn
	searchPause  = 4 * sampleRate  // samples for which a caller may look for the next key
	maxTurnBytes = 500
	maxTextBytes = 1 << 20 // kept for the report: two days of typing
	maxKeys      = 1000    // kept for the report
)

var silentFrame [frameSamples]int16

// Listener is the chain of detectors that both a live call and a recording go through. It takes
// 8 kHz samples and counts time in them. It is not safe for concurrent use.
type Listener struct {
	onEvent  func(Event)
	sounds   *sound.Detector
	echo     *echo.Remover    // for every detector but the modem, which cancels its own
	answers  *answer.Detector // nil unless this is a call that we placed
	answered int              // findings of answers, dealt with
	modem    *tty.Receiver
	tones    *dtmf.Detector
	taps     *taps.Detector
	position int64
	audio    bool
	deaf     bool // after a Fault it only records, and takes keys that come as events
	announcer
	record func([]int16)

	turn         int
	reading      tty.Reading // of the current turn
	readAt       int64
	busyAt       int64  // when the modem last heard the caller sending
	earlier      []byte // the turns before it
	earlierOther []byte // and their other reading

	merger   keyMerger
	keys     []byte
	tapCount int
}

// NewListener returns a listener that calls onEvent, which may be nil, from within its methods.
func NewListener(onEvent func(Event)) *Listener {
	if onEvent == nil {
		onEvent = func(Event) {}
	}
	l := &Listener{onEvent: onEvent, echo: echo.NewRemover(), sounds: sound.NewDetector(),
		modem: tty.NewReceiver(), turn: 1, record: func([]int16) {}}
	l.verdict, l.watch = sound.Silence, l.sounds
	l.tones, l.taps = dtmf.NewDetector(l.keyTone), taps.NewDetector(l.tapped)
	return l
}

// Feed takes the next samples, in pieces of any length.
func (l *Listener) Feed(samples []int16) {
	for len(samples) > 0 {
		n := min(len(samples), frameSamples)
		l.audio = true
		if l.record(samples[:n]); l.deaf {
			l.position += int64(n)
		} else {
			l.judge(l.echo.Clean(samples[:n]))
			l.advance(n, l.modem.Feed(samples[:n]))
		}
		samples = samples[n:]
	}
}

// JudgeAnswer has the listener also tell who or what answered. Call it before any audio.
func (l *Listener) JudgeAnswer() { l.answers = answer.NewDetector() }

// judge gives the detectors audio that has none of our echo.
func (l *Listener) judge(clean []int16) {
	l.noticeStir(clean)
	if l.sounds.Feed(clean); l.watch != l.sounds {
		l.watch.Feed(clean)
	}
	l.tones.Feed(clean)
	l.taps.Feed(clean)
	if l.answers != nil {
		l.answers.Feed(clean)
	}
}

// skip passes over n samples, and returns how many remain a gap once the audio that was held back has come out.
func (l *Listener) skip(n int) (gap int) {
	held := l.echo.Skip(n)
	if l.judge(held); len(held) < n {
		gap = n - len(held)
		if l.sounds.Skip(gap); l.watch != l.sounds {
			l.watch.Skip(gap)
		}
		l.taps.Skip(gap)
	}
	return gap
}

// Flush ends the line: the detectors decide what they still hold.
func (l *Listener) Flush() {
	if l.deaf {
		return
	}
	if l.judge(l.echo.Flush()); l.answers != nil {
		l.answers.Flush()
	}
	if l.sounds.Flush(); l.watch != l.sounds {
		l.watch.Flush()
	}
	l.tones.Flush()
	l.advance(0, l.modem.Flush())
	l.taps.Flush()
}

// Report returns what has been heard so far.
func (l *Listener) Report() Report {
	report := Report{
		Verdict:       l.verdict,
		DistressScore: l.sounds.Score(),
		Sounds:        l.sounds.Spans(),
		Text:          string(l.earlier) + l.reading.Text,
		Keys:          string(l.keys),
		Taps:          l.tapCount,
		Audio:         l.audio,
		TalkedOn:      l.talkedOn,
		QuietFor:      time.Duration(l.position-l.stirredAt) * samplePeriod,
	}
	if l.answers != nil {
		report.AnsweredBy, report.Decided = l.answers.AnsweredBy()
	}
	if other := string(l.earlierOther) + cmp.Or(l.reading.Other, l.reading.Text); other != report.Text {
		report.OtherText = other
	}
	switch {
	case rank(report.Verdict) < rank(sound.Uncertain) && report.Keys != "":
		report.Verdict = sound.Uncertain // a key sent as an event makes no sound
	case !l.audio:
		report.Verdict = sound.NoMedia
	case report.Verdict == sound.TTY && report.Text == "":
		report.Verdict = sound.Uncertain // the modem took its only character back
	}
	return report
}

// lost passes over n samples that were sent but did not arrive.
func (l *Listener) lost(n int) {
	if l.deaf {
		l.pause(n)
		return
	}
	if gap := l.skip(n); gap > 0 {
		if l.tones.Lost(gap); l.answers != nil {
			l.answers.Skip(gap)
		}
	}
	l.modem.Lost(n)
	for left := n; left > 0; left -= frameSamples {
		l.record(silentFrame[:min(left, frameSamples)])
	}
	l.advance(n, true)
}

// pause passes over n samples for which nothing was sent.
func (l *Listener) pause(n int) {
	for ; n > 0; n -= frameSamples {
		quiet := silentFrame[:min(n, frameSamples)]
		if l.record(quiet); l.deaf {
			l.position += int64(len(quiet))
			continue
		}
		// A phone that suppresses silence sends nothing in the pauses that tell a hello from a greeting.
		gap := quiet[:l.skip(len(quiet))]
		if l.tones.Feed(gap); l.answers != nil {
			l.answers.Feed(gap)
		}
		l.advance(len(quiet), l.modem.Feed(quiet))
	}
}

// splice marks a jump in the audio, whose click is not the caller's.
func (l *Listener) splice() {
	l.sounds.Skip(0)
	l.taps.Skip(0)
}

// keyEvent takes a packet of an RFC 4733 press that came that many samples ahead of the audio.
func (l *Listener) keyEvent(key byte, pressed bool, ahead int) {
	l.taps.Mask(ahead + l.echo.Delay())
	if l.merger.event(key, pressed, l.position+int64(ahead)) {
		l.press(key)
	}
}

// judged is how far the detectors behind the echo remover have got.
func (l *Listener) judged() int64 { return l.position - int64(l.echo.Delay()) }

func (l *Listener) keyTone(key byte) {
	if l.merger.tone(key, true, l.judged()) {
		l.press(key)
	}
}

func (l *Listener) tapped(group taps.Group) {
	at := time.Duration(group.Start) * samplePeriod
	l.announce(Sound{sound.Uncertain, "taps", at}) // the sound detector may have taken it for noise
	l.tapCount += group.Count
	l.onEvent(Taps{group.Count, at})
}

func (l *Listener) press(key byte) {
	if len(l.keys) < maxKeys {
		l.keys = append(l.keys, key)
	}
	l.onEvent(Key{string(key)})
}

// advance moves time on by n samples and announces what the detectors found in them.
func (l *Listener) advance(n int, textChanged bool) {
	l.position += int64(n)
	l.announceFindings()
	if l.answers != nil {
		for _, found := range l.answers.Findings()[l.answered:] {
			l.answered++
			l.onEvent(Answer(found))
		}
	}
	if key := l.tones.Held(); key != 0 {
		l.merger.tone(key, false, l.judged())
		l.taps.Mask(0)
	}
	if l.modem.Busy() {
		l.taps.Mask(0)
		l.busyAt = l.position
	}
	if textChanged {
		l.read()
	}
	if len(l.reading.Text) >= maxTurnBytes || l.position-l.readAt > turnPause {
		l.endTurn()
	}
}
