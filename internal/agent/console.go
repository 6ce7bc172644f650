package agent

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"sync"
	"sync/atomic"
	"time"
)

// What a console's request can be refused with.
var (
	ErrTaken      = errors.New("someone else has this case")
	ErrCannotJoin = errors.New("you cannot join this call")
)

// micLapse is how recent the last packet of a working microphone is.
const micLapse = 2 * time.Second

// Console is one open browser page of a person who may take cases. It is safe for concurrent use.
type Console struct {
	ID, Name string

	agent   *Agent
	counted bool
	speaker atomic.Pointer[func(packet []byte)]
	micAt   atomic.Int64 // Unix nanoseconds

	mu     sync.Mutex
	cases  map[string]bool // that it holds, or is asking for
	line   jack
	closed bool
}

// jack is the line that a console's headset is on.
type jack struct {
	caseID string
	party  *party // nil if it is on none
	firm   bool   // with a caller who has nobody else, so no other line may take its place
}

// OpenConsole counts as a call taker until the console is closed.
func (a *Agent) OpenConsole(name string) *Console {
	a.consoles.Add(1)
	c := a.OpenTwin(rand.Text(), name)
	c.counted = true
	return c
}

// OpenTwin stands in for a console that is open on another node.
func (a *Agent) OpenTwin(id, name string) *Console {
	return &Console{ID: id, Name: name, agent: a, cases: map[string]bool{}}
}

// Consoles counts those that are open on this node.
func (a *Agent) Consoles() int { return int(a.consoles.Load()) }

// Close puts back all that the console had. A caller who was with it is offered again.
func (c *Console) Close() {
	c.mu.Lock()
	c.closed = true
	cases := maps.Clone(c.cases)
	if c.line.party != nil {
		cases[c.line.caseID] = true
	}
	c.mu.Unlock()
	if c.counted {
		c.agent.consoles.Add(-1)
	}
	for id := range cases {
		c.agent.postTo(id, func(r *runner) { r.leave(c, consoleLost) })
	}
}

// SetSpeaker says where the RTP for the headset goes, or with nil that there is none. play must not block.
func (c *Console) SetSpeaker(play func(packet []byte)) {
	if play == nil {
		c.speaker.Store(nil)
	} else {
		c.speaker.Store(&play)
	}
}

// Microphone takes an RTP packet from the headset.
func (c *Console) Microphone(packet []byte) {
	c.micAt.Store(time.Now().UnixNano())
	c.mu.Lock()
	p := c.line.party
	c.mu.Unlock()
	if p != nil {
		p.session.Receive(packet)
	}
}

// play passes on a party's audio while the headset is on their line.
func (c *Console) play(p *party, packet []byte) {
	c.mu.Lock()
	plugged := c.line.party == p
	c.mu.Unlock()
	if play := c.speaker.Load(); plugged && play != nil {
		(*play)(packet)
	}
}

func (c *Console) hears() bool { return c.speaker.Load() != nil }

func (c *Console) speaks() bool {
	return c.hears() && time.Since(time.Unix(0, c.micAt.Load())) < micLapse
}

// Do obeys one of a console's commands, which docs/api.md lists, or Unplug.
func (c *Console) Do(ctx context.Context, command, id string) error {
	if command == Unplug {
		return c.plug(jack{})
	}
	work, known := commands[command]
	if !known {
		return errors.New("no such command")
	}
	return c.ask(ctx, id, func(r *runner) error { return work(r, c) })
}

// Unplug is the command that frees the headset for a line on another node. It is refused while a caller has nobody else.
const Unplug = "unplug"

var commands = map[string]func(*runner, *Console) error{
	"take":       func(r *runner, c *Console) error { return r.take(c, false, r.expectsAVoice()) },
	"take_muted": func(r *runner, c *Console) error { return r.take(c, false, false) },
	"take_over":  func(r *runner, c *Console) error { return r.take(c, true, r.expectsAVoice()) },
	"listen":     (*runner).listenIn,
	"talk":       (*runner).talk,
	"call_back":  (*runner).callBackWith,
	"mute":       func(r *runner, c *Console) error { r.closeMicrophone(c); return nil },
	"end":        func(r *runner, c *Console) error { r.leave(c, ""); return nil },
	"put_back":   func(r *runner, c *Console) error { r.leave(c, putBack); return nil },
}

// ask notes the case on its own goroutine, so that Close either sees it or has come first.
func (c *Console) ask(ctx context.Context, id string, work func(*runner) error) error {
	_, err := c.agent.ask(ctx, id, func(r *runner) error {
		c.mu.Lock()
		closed := c.closed
		c.cases[id] = true
		c.mu.Unlock()
		defer func() {
			if r.desk.holder != c {
				c.forget(id)
			}
		}()
		if closed {
			return ErrStopping
		}
		return work(r)
	})
	return err
}

func (c *Console) forget(id string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.cases, id)
}

// free returns an error if the headset is with the caller of another case.
func (c *Console) free(caseID string) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.line.yieldsTo(caseID)
}

func (j jack) yieldsTo(caseID string) error {
	if j.firm && j.caseID != caseID {
		return fmt.Errorf("%w: you are with the caller of case %s; end that call or put it back first", ErrCannotJoin, caseTag(j.caseID))
	}
	return nil
}

// plug moves the headset to a line. A line that it only listened to is left.
func (c *Console) plug(to jack) error {
	c.mu.Lock()
	was := c.line
	err := was.yieldsTo(to.caseID)
	if err == nil {
		c.line = to
	}
	c.mu.Unlock()
	if err == nil && was.party != nil && was.caseID != to.caseID {
		c.agent.postTo(was.caseID, func(r *runner) { r.leave(c, putBack) })
	}
	return err
}

func (p *party) unplug() {
	if c := p.console; c != nil {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.line.party == p {
			c.line = jack{}
		}
	}
}
