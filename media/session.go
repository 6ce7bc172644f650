package media

import (
	"math/rand/v2"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"
)

// Session is the media of one call. It is safe for concurrent use.
type Session struct {
	endpoint *Endpoint
	onEvent  func(Event)
	readers  sync.WaitGroup
	seat     seat
	lane     *lane         // under the clock's lock
	nextTick time.Duration // under the lane's
	unread   atomic.Int32  // ticks since the clock last read the sockets

	mu        sync.Mutex
	streams   []stream // one for each m-line, in order
	audio     *audioStream
	text      *textStream // nil until the call needs one
	loop      *loop       // nil except on a test call
	afterText []func()
	typing    typing // the far end's
	page      page   // what it reads
	uses      Streams
	origin    origin
	address   netip.Addr // ours, as SDP names it
	held      bool
	lost      bool
	began     time.Time // the first negotiation; zero before it
	aliveAt   time.Time // the last sign that media flows, or reason to expect it
	closing   bool      // no socket may be opened
	closedAt  time.Time
}

func newSession(e *Endpoint, socket *socket, onEvent func(Event)) *Session {
	if onEvent == nil {
		onEvent = func(Event) {}
	}
	s := &Session{
		endpoint: e,
		onEvent:  onEvent,
		origin:   origin{id: uint64(rand.Uint32())},
		address:  e.fallback,
		uses:     AudioAndText,
	}
	s.audio = newAudioStream(socket, NewListener(s.onHeard))
	s.audio.onAudio, s.audio.transport.receive = s.onAudio, s.receive
	s.streams = []stream{s.audio}
	return s
}

// onHeard takes the listener's events.
func (s *Session) onHeard(event Event) {
	if text, ok := event.(Text); ok {
		s.onBaudot(text)
	}
	s.onEvent(event)
}

// Play queues a clip. done, which may be nil, is called once the clip has taken its time, even
// if there was nowhere to send it (see [Report.Unsent]). It runs on the clock of all calls: it may
// call the session but must not block. Hush and Close drop the queue without calling it.
func (s *Session) Play(clip *Clip, done func()) { s.enqueue(item{clip: clip, done: done}) }

// Type queues text to be sent in Baudot, as Play queues a clip. TTY is half duplex, so it first
// waits for a caller who is typing to say GA or to stop for 5 s.
func (s *Session) Type(text string, done func()) {
	t := s.endpoint.baudot(text)
	s.enqueue(item{clip: t.clip, tones: t.tones, done: done})
}

func (s *Session) enqueue(it item) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.closed() {
		s.audio.player.queue = append(s.audio.player.queue, it)
	}
}

// Hush drops what is playing and what is queued, without calling done.
func (s *Session) Hush() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.audio.player.queue, s.audio.finished = nil, nil
}

// ListenAfresh forgets what has been heard and restarts the wait for media. Call it when an
// outgoing call is answered, so that ringing tone is not taken for the person.
func (s *Session) ListenAfresh() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed() {
		return
	}
	listener := NewListener(s.onHeard)
	old := s.audio.receiver.listener
	if old.endTurn(); old.answers != nil {
		listener.JudgeAnswer()
	}
	listener.turn = old.turn // turn numbers stay unique within the call
	s.audio.receiver = newReceiver(listener)
	s.audio.heardAt = time.Time{}
	if !s.began.IsZero() {
		s.began = time.Now()
		s.aliveAt, s.lost = s.began, false
	}
}

// JudgeAnswer has an outgoing call raise [Answer] events, for its early media and, after ListenAfresh, for its answer.
func (s *Session) JudgeAnswer() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.audio.receiver.listener.JudgeAnswer()
}

// Record has write given all that is heard from now on, with silence for what never came, so that
// its times are those of the events. write is called as onEvent is, and must not keep the samples.
func (s *Session) Record(write func(samples []int16)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.audio.receiver.listener.record = write
}

// Heard reports on the call so far.
func (s *Session) Heard() Report {
	s.mu.Lock()
	defer s.mu.Unlock()
	report := s.audio.receiver.listener.Report()
	report.Held, report.Unsent = s.held, s.audio.unsent
	now, since := time.Now(), s.audio.heardAt
	if s.closed() {
		now = s.closedAt
	}
	if since.IsZero() {
		since = s.began
	}
	if !since.IsZero() {
		report.NoAudioFor = now.Sub(since)
	}
	if !s.began.IsZero() && !s.held && !s.audio.unused {
		report.NoMediaFor = now.Sub(s.aliveAt)
	}
	return report
}

// Close delivers the detectors' last events, frees the ports and returns the final report.
// Calling it again returns the same report.
func (s *Session) Close() Report {
	s.endpoint.clock.remove(s)
	s.mu.Lock()
	s.closing = true
	if s.audio.transport.unwatch(); s.text.isOpen() {
		s.text.transport.unwatch()
	}
	s.mu.Unlock()
	s.readers.Wait()

	s.confine(s.shut)
	s.seat.close() // after the last words, so that the other parties read them
	return s.Heard()
}

// shut defers its steps, last first, so that a panic in one leaves no port open.
func (s *Session) shut() {
	if s.closed() {
		return
	}
	defer func() {
		s.closedAt = time.Now()
		s.audio.player.queue, s.audio.keyboard = nil, nil
		s.audio.receiver.flush()
		if s.text != nil {
			s.text.receiver.flush()
		}
	}()
	defer s.closeText()
	s.audio.transport.close()
}

func (s *Session) closed() bool { return !s.closedAt.IsZero() }

func (s *Session) receive(datagram []byte, from netip.AddrPort, now time.Time) {
	if s.loop != nil {
		s.loop.receive(&s.loop.audio, &s.audio.transport, datagram, from, now)
	} else if from, trusted := s.endpoint.source(from); trusted && s.audio.receive(datagram, from, now) {
		s.alive(now)
	}
}

func (s *Session) alive(now time.Time) {
	s.aliveAt = now
	if s.lost {
		s.lost = false
		s.onEvent(Resumed{})
	}
}

// tick moves the call on by the frames that are due: one, or more after a stall.
func (s *Session) tick(now time.Time, due int) {
	var finished []func()
	s.confine(func() { finished = s.advance(now, due) })
	s.wakeOthers()
	for _, done := range finished {
		s.confineUnlocked(done)
	}
}

// advance returns the done functions that are due.
func (s *Session) advance(now time.Time, due int) []func() {
	if s.closed() || s.loop != nil {
		return nil
	}
	if negotiated := !s.began.IsZero(); negotiated || !s.audio.heardAt.IsZero() {
		if s.unread.Load() == 0 { // or packets are not late, but merely unread
			s.audio.receiver.tick()
		}
		// Text is sent only when someone types, so its absence says nothing.
		if negotiated && !s.audio.unused && !s.held && !s.lost && now.Sub(s.aliveAt) >= s.endpoint.config.LostAfter {
			s.lost = true
			s.onEvent(Lost{})
		}
	}
	s.tickAudio(due)
	finished := s.tickText(due, s.audio.finished)
	s.audio.finished = nil
	return finished
}
