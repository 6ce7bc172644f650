package media

import (
	"slices"
	"strings"
)

// This file takes text to a far end, in the way that it reads.

// Write sends text to this far end alone: as real-time text if it has a stream that we may write on
// and its own last typing was not Baudot, and otherwise in Baudot, waiting its turn as Type does.
// The text waits for the first negotiation, and Hush does not drop it. See [Session.AfterText].
func (s *Session) Write(text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.closed() {
		s.page.own.edit(edit{add: []rune(strings.ReplaceAll(string(appendT140(nil, text)), string(lineSeparator), "\n"))})
		s.showText(0)
	}
}

func (s *Session) readsText() bool {
	return s.isDirect() || s.text.isOpen() && (s.audio.unused || s.text.writable && !s.typing.baudot)
}

// relayText queues an edit of p's for the other parties.
func (p *party) relayText(e edit) {
	b := p.bridge
	b.mu.Lock()
	defer b.mu.Unlock()
	if p == b.caller {
		b.history.edit(e)
	}
	for _, other := range b.parties {
		if in := other.inletFrom(p); in != nil {
			in.text.edit(e)
			in.heard = e.baudot && !in.retyping
		}
	}
}

// hasNews reports whether other parties' text waits for p, which may be nil.
func (p *party) hasNews() bool {
	if p == nil {
		return false
	}
	p.bridge.mu.Lock()
	defer p.bridge.mu.Unlock()
	return slices.ContainsFunc(p.inlets, func(in *inlet) bool { return in.text.hasNews() })
}

// showText sends the far end what has been written for it, once that many ticks have passed.
func (s *Session) showText(passed ticks) {
	g, p := &s.page, s.seat.party.Load()
	if p == nil && !g.own.hasNews() || s.began.IsZero() {
		return
	}
	g.asText = s.readsText()
	if g.idle += passed; g.own.hasNews() {
		g.show(&g.own, false)
	}
	if p != nil {
		p.showText(g, passed, s.audio.keyboard.busy() || len(g.keys) > 0)
	}
	if len(g.keys) == 0 {
		return
	}
	switch {
	case s.isDirect():
	case g.asText:
		s.text.write(string(g.keys))
	default:
		if s.audio.keyboard == nil {
			s.audio.keyboard = new(keyboard)
		}
		s.audio.keyboard.write(g.keys)
	}
	g.keys = g.keys[:0]
}

// showText puts the other talkers' news on p's page.
func (p *party) showText(g *page, passed ticks, typing bool) {
	p.bridge.mu.Lock()
	defer p.bridge.mu.Unlock()
	for _, in := range p.inlets {
		switch text := &in.text; {
		case !text.hasNews():
			if !typing && in.from != nil && in.from.baudot == noBaudot && in.withheld == 0 {
				in.retyping = false
			}
		case in.heard && !g.asText:
			text.catchUp()
			g.place, g.heading = place{writer: text, midLine: true, labelled: true}, 0
		case g.yields(text):
			g.show(text, len(p.inlets) > 1)
			typing = true
		default:
			text.waited += passed
		}
	}
	p.inlets = slices.DeleteFunc(p.inlets, func(in *inlet) bool { return in.from == nil && !in.text.hasNews() })
}
