package media

import (
	"fmt"
	"runtime/debug"

	"github.com/callagent/callagent/media/sound"
)

// Fault says that the session's own code, or a function that it was given, panicked. Its detectors
// are off from then on, so nothing but a person can tell what is on the line. Audio is still sent,
// bridged and recorded as far as that works. It comes once, and again only after ListenAfresh.
type Fault struct {
	Cause string // the type of the panic's value, which itself may hold a caller's data
	Stack string
}

func (Fault) event() {}

// confine runs work with the session locked. One clock serves every call, so no panic may get past here.
func (s *Session) confine(work func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer func() {
		if cause := recover(); cause != nil {
			s.fail(cause)
		}
	}()
	work()
}

// confineUnlocked is confine for work that takes the lock itself, if it needs it.
func (s *Session) confineUnlocked(work func()) {
	defer func() {
		if cause := recover(); cause != nil {
			s.confine(func() { s.fail(cause) })
		}
	}()
	work()
}

// fail puts the detectors away, since their state may be torn. The session is locked.
func (s *Session) fail(cause any) {
	defer func() { _ = recover() }() // the owner's onEvent may be what panics
	old := s.audio.receiver.listener
	if old.deaf {
		old.record = func([]int16) {} // all that is left of listening
		return
	}
	l := NewListener(s.onHeard)
	l.deaf, l.record, l.audio, l.position, l.turn = true, old.record, old.audio, old.position, old.turn+1
	if l.verdict = sound.Uncertain; rank(old.verdict) > rank(l.verdict) {
		l.verdict = old.verdict
	}
	s.audio.receiver = newReceiver(l)
	s.onEvent(Fault{Cause: fmt.Sprintf("%T", cause), Stack: string(debug.Stack())})
}
