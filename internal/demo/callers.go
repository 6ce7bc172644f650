package demo

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/callagent/callagent/internal/api"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/prompts"
	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/policy"
	"github.com/callagent/callagent/sip"
	"github.com/callagent/callagent/testbed/sim"
)

// This file has the callers behind the console's buttons. The person at the console is their call taker.

// callTime is when a simulated caller gives up.
const callTime = 10 * time.Minute

// part is one simulated caller's call.
type part struct {
	*sim.Phone
	ctx   context.Context
	asked <-chan struct{} // a call taker has written to them
}

// role is a kind of caller. A role with no part sends a text message instead.
type role struct {
	kind, title string
	caller      func(number string) sim.Caller
	play        func(part) error
	picksUp     bool // when called back
}

var roles = []role{
	{"hangup", "Hang-up", located(8), hangUpSoon, false},
	{"callback", "Hang-up, picks up", located(40), hangUpSoon, true},
	{"silent", "Silent line", atHome, func(part) error { return nil }, false},
	{"voice", "Voice", located(15), keepTalking, false},
	{"distress", "Smoke alarm", located(9), soundAlarm, false},
	{"tty", "TTY", located(120), typeByTTY, false},
	{"rtt", "Real-time text", withText, typeByRTT, false},
	{"keys", "Cannot speak", located(25), answerByKey, false},
	{"sms", "Text message", located(0), nil, false},
}

func located(radius float64) func(string) sim.Caller {
	return func(number string) sim.Caller { return mobile(number, radius) }
}

func atHome(number string) sim.Caller { return house(number, "410", "Alder") }

func withText(number string) sim.Caller {
	caller := mobile(number, 30)
	caller.Streams = media.AudioAndText
	return caller
}

// numberOf gives each role five numbers in turn, from 555-0150 on.
func numberOf(role, turn int) string { return fmt.Sprintf("+120655501%d", 50+5*role+turn%5) }

// cast is the simulated callers who are on a call.
type cast struct {
	mu    sync.Mutex
	turns map[string]int
	asked map[string]chan struct{} // by number
}

func (c *cast) enter(role int) (number string, asked chan struct{}) {
	c.mu.Lock()
	defer c.mu.Unlock()
	kind := roles[role].kind
	number, asked = numberOf(role, c.turns[kind]), make(chan struct{}, 1)
	c.turns[kind]++
	c.asked[number] = asked
	return number, asked
}

// prompt tells a caller of a call taker's message.
func (c *cast) prompt(summary casefile.Summary, entry casefile.Entry) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if entry.Event.Kind == policy.MessageSent {
		select {
		case c.asked[summary.Number] <- struct{}{}:
		default:
		}
	}
}

func (s *stage) buttons(ctx context.Context) (buttons []api.DemoCall) {
	for i, role := range roles {
		buttons = append(buttons, api.DemoCall{Kind: role.kind, Title: role.title, Place: func() error { return s.place(ctx, i) }})
	}
	return buttons
}

func (s *stage) place(ctx context.Context, index int) error {
	role := roles[index]
	number, asked := s.cast.enter(index)
	if role.play == nil {
		return s.sendTexts(ctx, number)
	}
	perform := func(phone *sim.Phone, play func(part) error) {
		ctx, cancel := context.WithTimeout(ctx, callTime)
		defer cancel()
		defer phone.Hangup()
		if play(part{phone, ctx, asked}) == nil {
			select {
			case <-phone.Done():
			case <-ctx.Done():
			}
		}
	}
	s.network.OnCallback(number, func(call *sip.Call) {
		if call.Ring(); role.picksUp {
			if phone, err := s.network.PickUp(call); err == nil {
				perform(phone, sayHello)
			}
		}
	})
	phone, err := s.network.Dial(ctx, s.agent.SIP, role.caller(number))
	if err == nil {
		go perform(phone, role.play)
	}
	return err
}

func (s *stage) sendTexts(ctx context.Context, number string) error {
	send := func(text string) error { return s.network.SendText(ctx, s.agent.SIP, number, agencyNumber, text) }
	replies := make(chan string, 2)
	replies <- "12 Oak St, upstairs. I can't talk"
	replies <- "yes"
	close(replies)
	s.network.OnText(number, func(string, string) {
		if text, more := <-replies; more {
			_ = send(text) // the demo may have ended
		}
	})
	return send("someone is in the house")
}

func hangUpSoon(p part) error {
	defer p.Hangup()
	return p.Play(p.ctx, sim.Silence(time.Second))
}

// speech falls back on a built-in recording where flite is not installed.
func speech(text string, builtIn string) []int16 {
	samples, err := prompts.Speak(text)
	if err != nil {
		samples, _ = prompts.Speak(builtIn) // it is embedded
	}
	return samples
}

func (p part) repeat(samples []int16) error {
	for {
		if err := p.Play(p.ctx, samples); err != nil {
			return err
		}
	}
}

func keepTalking(p part) error {
	words := speech("Hello? I need an ambulance. My neighbour has fallen.", "Is anyone hurt or sick?")
	return p.repeat(slices.Concat(sim.Silence(3*time.Second), words))
}

func sayHello(p part) error {
	return p.repeat(slices.Concat(sim.Silence(time.Second/2), speech("Hello?", prompts.Misdial), sim.Silence(4*time.Second)))
}

func soundAlarm(p part) error { return p.repeat(sim.SmokeAlarm()) }

// converse gives a first reply, and then one more to each message. pause lets the message arrive.
func (p part) converse(pause time.Duration, say func(string) error, first string, replies ...string) error {
	err := say(first)
	for i := 0; err == nil; i++ {
		select {
		case <-p.asked:
		case <-p.Done():
			return nil
		case <-p.ctx.Done():
			return p.ctx.Err()
		}
		if err = p.Play(p.ctx, sim.Silence(pause)); err == nil {
			err = say(replies[min(i, len(replies)-1)])
		}
	}
	return err
}

func typeByTTY(p part) error {
	challenged, giveUp := context.WithTimeout(p.ctx, 12*time.Second)
	defer giveUp()
	_, _ = p.AwaitTurn(challenged) // a real caller types even if the challenge was garbled
	return p.converse(2*time.Second, func(text string) error { return p.Type(p.ctx, text) }, "HELP FIRE GA", "12 OAK ST GA", "YES GA")
}

func typeByRTT(p part) error {
	write := func(text string) error { return p.WriteText(p.ctx, text+"\n") }
	return p.converse(2*time.Second, write, "chest pain, can't hear", "in the car park by the library", "yes")
}

func answerByKey(p part) error {
	if err := p.Play(p.ctx, sim.Silence(3*time.Second)); err != nil {
		return err
	}
	return p.converse(7*time.Second, func(key string) error { return p.Press(p.ctx, key) }, "5", "1", "2", "1")
}
