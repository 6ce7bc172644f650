package media

import "github.com/callagent/callagent/tty"

// This file takes a talker's audio to the other parties.

// baudotState is whether a talker is sending Baudot.
type baudotState uint8

const (
	noBaudot    baudotState = iota
	maybeBaudot             // the modem cannot know yet
	inBaudot
)

// onAudio takes a packet of the far end's audio as it arrives.
func (s *Session) onAudio(pkt *packet) {
	p := s.seat.party.Load()
	// A call taker who holds sends music, which would mask the others. Nothing of a caller's is withheld.
	if p == nil || s.held && p != p.bridge.caller {
		return
	}
	s.audio.tones.heard(pkt.samples)
	p.announce(true)
	p.feed.push(*pkt)
}

// announce tells the other parties the state of p's line, and whether a packet has just come.
func (p *party) announce(arrived bool) {
	s, state := p.session, noBaudot
	// A steady note keeps the modem busy too, and must not be muted for long.
	busy, begun := s.audio.receiver.listener.modem.Busy(), s.audio.tones.justBegun()
	if busy && (s.typing.baudot || begun) {
		state = inBaudot
	} else if s.typing.baudot && begun {
		state = maybeBaudot
	}
	p.bridge.mu.Lock()
	defer p.bridge.mu.Unlock()
	p.baudot = state
	for _, other := range p.bridge.parties {
		if in := other.inletFrom(p); in != nil {
			in.audio.baudot = state == inBaudot
			if arrived {
				in.audio.idle = 0
			}
		}
	}
}

// keying reports whether the far end has the line for its own Baudot.
func (s *Session) keying() bool {
	tones := &s.audio.tones
	return s.audio.receiver.listener.modem.Busy() || s.typing.baudot && tones.in > 0 && tones.out == 0
}

// relayAudio queues p's next samples, and the gap before them, for the other parties.
func (p *party) relayAudio(gap int, samples []int16) {
	p.bridge.mu.Lock()
	defer p.bridge.mu.Unlock()
	for _, other := range p.bridge.parties {
		if in := other.inletFrom(p); in != nil {
			in.audio.push(gap, samples)
		}
	}
}

// wakeOthers has the other parties send what this session has queued for them. It is called with
// no lock held.
func (s *Session) wakeOthers() {
	p := s.seat.party.Load()
	if p == nil {
		return
	}
	for _, other := range p.bridge.members() {
		if other != p {
			other.session.confine(other.forward)
		}
	}
}

// forward sends the frames that have arrived for p, without waiting for the clock.
func (p *party) forward() {
	for s := p.session; !s.closed() && p.ready(s.audio.credit); {
		s.audio.sendFrame(p)
	}
}

func (p *party) ready(credit int) bool {
	p.bridge.mu.Lock()
	defer p.bridge.mu.Unlock()
	return p.mixer.ready(credit)
}

// tickAudio sends what the clock calls for.
func (s *Session) tickAudio(due int) {
	a, p := s.audio, s.seat.party.Load()
	if a.credit -= due; p == nil {
		a.send(-a.credit, nil)
		return
	}
	a.tones.tick()
	p.announce(false)
	p.feed.tick()
	p.forward()
	a.send(p.owed(a.credit), p)
}

func (p *party) owed(credit int) (frames int) {
	p.bridge.mu.Lock()
	defer p.bridge.mu.Unlock()
	return p.mixer.tick(credit)
}

// mix adds the other talkers' next frame to sum, and returns the state of the Baudot in it. Their
// tones are muted where they would not be read, or would be read twice:
//   - for a reader of real-time text, who gets them as that;
//   - while blocked, by our own typing or a hold;
//   - while p's far end is keying, when they are its own echo or a reply that must wait its turn.
func (p *party) mix(sum *[frameSamples]int32, blocked bool) (passing baudotState) {
	keying, readsText := p.session.keying(), p.session.readsText()
	p.bridge.mu.Lock()
	defer p.bridge.mu.Unlock()
	for _, in := range p.inlets {
		if in.from == nil {
			continue
		}
		sending := in.from.baudot != noBaudot
		if readsText {
			in.audio.muted, in.retyping, in.withheld = sending && tty.InBand(in.audio.head()), false, 0
			continue
		}
		tones := (keying || in.withheld > 0) && tty.InBand(in.audio.head())
		if in.withheld = max(0, in.withheld-1); tones && keying {
			in.withheld = toneEcho
		}
		in.retyping = in.retyping || tones || blocked && sending
		if in.audio.muted = tones || in.retyping && sending; !in.audio.muted {
			passing = max(passing, in.from.baudot)
		}
	}
	p.mixer.take(sum)
	return passing
}
