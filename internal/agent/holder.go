package agent

import (
	"fmt"
	"time"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/policy"
)

// This file is a case's side of the consoles: who has it, and who is on its line. All of it runs on the case's
// goroutine, as a phone's answer does, which is why two people can never both have a case.

// The ways in which a console leaves without ending the call, in the journal's words.
const (
	putBack     = "put the case back"
	consoleLost = "lost their console"
	headsetLost = "lost their headset"
	inattentive = "has neither written nor given a verdict for two minutes"
)

// textPatience is how long a text conversation stays with a console at which nothing happens.
const textPatience = 2 * time.Minute

func (r *runner) setHolder(c *Console) {
	d := &r.desk
	if d.holder == c {
		return
	}
	if d.holder != nil {
		d.holder.forget(r.id)
	}
	d.holder, d.heldSince, d.calledBack = c, time.Now(), false
}

func (r *runner) partyOf(c *Console) *party {
	return r.find(func(p *party) bool { return p.console == c })
}

// texting reports whether the caller reads and types, so that a call taker needs no audio.
func (r *runner) texting() bool {
	by := r.file.RepliedBy
	return by == policy.ByTTY || by == policy.ByRTT || by == policy.BySMS
}

func (r *runner) acted(c *Console, what string) {
	r.happen(policy.Event{Kind: policy.Acted, By: c.Name, Text: what})
}

// mayTake lets anyone have a caller who is waiting, since whoever held the case is not with them.
func (r *runner) mayTake(c *Console, over bool) error {
	if p := r.find(func(p *party) bool { return attending(p) && p.console == nil }); p != nil && r.desk.holder != c {
		return fmt.Errorf("%w: %s is on the phone with the caller", ErrTaken, p.name())
	}
	if holder := r.desk.holder; holder != nil && holder != c && !over && !r.file.State.Waiting() {
		return fmt.Errorf("%w: %s", ErrTaken, holder.Name)
	}
	return nil
}

func (r *runner) take(c *Console, over, talking bool) error {
	state := r.file.State
	if err := r.mayTake(c, over); err != nil {
		return err
	}
	switch p := r.partyOf(c); {
	case state.Closed():
		return fmt.Errorf("%w: the case is closed", ErrCannotJoin)
	case p != nil && attending(p):
		return nil
	case state.Offered() || r.desk.atOnce:
		return r.accept(c, talking)
	}
	if r.desk.holder != c {
		r.setHolder(c)
		r.acted(c, "took the case")
	}
	if state.LineOpen() && c.hears() && c.free(r.id) == nil {
		return r.listenIn(c)
	}
	return nil
}

// expectsAVoice is false where a call taker's voice could give the caller away (safety rule 4), or garble their TTY.
func (r *runner) expectsAVoice() bool {
	heard := r.file.State.Heard()
	return r.file.State.LineOpen() && !r.texting() && (heard == policy.Voice || heard == policy.Help || !r.file.State.Offered() || r.quietInShadow())
}

// accept makes a console the caller's call taker, in place of any other console.
func (r *runner) accept(c *Console, talking bool) error {
	if r.file.State.LineOpen() && (talking || !r.texting()) && !c.speaks() {
		return fmt.Errorf("%w: your headset's microphone is not connected", ErrCannotJoin)
	}
	p, err := r.partyFor(c, true)
	if err != nil {
		return err
	}
	r.dismiss(func(other *party) bool { return other != p && other.console != nil && !listening(other) })
	r.setHolder(c)
	p.role, p.silent, p.spoke, p.activeAt = media.Talk, !talking, talking, time.Now()
	r.desk.monitorWanted = false
	r.seat(p)
	return nil
}

// partyFor returns the console's party or a new one, with the headset on it if the line is up.
func (r *runner) partyFor(c *Console, firm bool) (p *party, err error) {
	if p = r.partyOf(c); p == nil {
		p = &party{role: media.Listen, console: c, silent: true}
		if p.session, err = r.agent.Media.OpenDirect(nil, func(packet []byte) { c.play(p, packet) }); err != nil {
			return nil, err
		}
	}
	if r.leg != nil {
		err = c.plug(jack{r.id, p, firm})
	}
	if err != nil && r.partyOf(c) == nil {
		p.close()
	}
	return p, err
}

func (r *runner) listenIn(c *Console) error {
	switch {
	case !r.file.State.LineOpen():
		return fmt.Errorf("%w: it has ended", ErrCannotJoin)
	case r.partyOf(c) != nil:
		return nil
	case !c.hears():
		return fmt.Errorf("%w: your headset is not connected", ErrCannotJoin)
	}
	p, err := r.partyFor(c, false)
	if err == nil {
		r.seat(p)
	}
	return err
}

func (r *runner) talk(c *Console) error {
	if err := r.mayTake(c, false); err != nil {
		return err
	}
	p := r.partyOf(c)
	switch {
	case !r.file.State.LineOpen():
		return fmt.Errorf("%w: it has ended", ErrCannotJoin)
	case p == nil || listening(p) || !c.speaks():
		return r.accept(c, true)
	case p.silent:
		p.silent, p.spoke, p.activeAt = false, true, time.Now()
		r.recordWithTape(p, casefile.Entry{Event: policy.Event{Kind: policy.Acted, By: c.Name, Text: "opened their microphone"}})
		r.connect(p)
	}
	return nil
}

func (r *runner) closeMicrophone(c *Console) {
	if p := r.partyOf(c); p != nil && !p.silent {
		p.silent, p.activeAt = true, time.Now()
		r.connect(p)
		r.acted(c, "closed their microphone")
	}
}

func (r *runner) callBackWith(c *Console) error {
	if err := r.mayTake(c, false); err != nil {
		return err
	}
	if err := c.free(r.id); err != nil {
		return err
	}
	if err := r.callBackFor(c.Name); err != nil {
		return err
	}
	r.setHolder(c)
	r.desk.calledBack = true
	r.publish(new(r.file.Summary()))
	return nil
}

// bringHolderIn puts the holder's headset on a callback that they ordered, or that interrupts their text conversation.
func (r *runner) bringHolderIn() {
	c := r.desk.holder
	if c == nil || r.leg == nil {
		return
	}
	if p := r.partyOf(c); p == nil && r.desk.calledBack {
		_ = r.listenIn(c) // with no headset free, it is a callback like any other
	} else if p != nil && (!c.hears() || c.plug(jack{r.id, p, true}) != nil) {
		r.leave(c, putBack)
	}
}

// callbackReached lets whoever ordered a callback speak, now that voicemail is ruled out, unless the caller may be hiding.
func (r *runner) callbackReached() {
	hiding := r.file.State.Heard() == policy.Distress || r.texting()
	if c := r.desk.holder; r.desk.calledBack && r.partyOf(c) != nil && !hiding && r.talk(c) == nil {
		r.hush() // our own greeting would talk over them
	}
}

// leave takes a console off the case. how is empty if its person ends the call.
func (r *runner) leave(c *Console, how string) {
	held, p := r.desk.holder == c, r.partyOf(c)
	if held {
		r.setHolder(nil)
	}
	switch {
	case p != nil:
		p.lost, p.leftHow = how != "", how
		r.partyLeft(p)
		r.publish(new(r.file.Summary())) // a conversation's end can wait for its last words
	case held && how == consoleLost:
		r.acted(c, how)
	case held:
		r.acted(c, putBack)
	}
}

// absence is for how long a party has not been with the caller, though seated.
func (r *runner) absence(p *party) time.Duration {
	if p.console != nil && (r.leg == nil || r.texting() && p.silent) {
		return 0
	}
	return p.session.Heard().NoMediaFor
}

// watchConsole gives up on a console that can no longer serve the caller. Unlike a phone, its page can take them again.
func (r *runner) watchConsole(p *party) {
	switch c := p.console; {
	case r.partyOf(c) != p:
	case listening(p):
		if !c.hears() {
			r.leave(c, headsetLost)
		}
	case r.absence(p) >= r.agent.Config.People.MediaTimeout:
		r.leave(c, headsetLost)
	case r.texting() && p.silent && !r.file.State.Settled() && time.Since(p.activeAt) >= textPatience:
		r.leave(c, inattentive)
	}
}
