package agent

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/prompts"
	"github.com/callagent/callagent/internal/recording"
	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/policy"
	"github.com/callagent/callagent/sip"
)

// party is a line to a person who is not the caller: a call taker, a dispatcher who listens, or another agency.
type party struct {
	role         media.Role
	agency       string // its name, if it is another agency
	mustPressKey bool
	announced    bool // they were rung only to hear of a shadow case's hang-up

	session *media.Session
	call    *sip.Call       // nil for a console
	console *Console        // nil for a phone
	tape    *recording.Tape // nil if the leg is not recorded
	present atomic.Bool     // its events count

	label            string // sets this party's typed turns apart from another's
	seated           time.Time
	keys             keyBuffer
	texted           map[string]string // of each typed turn, what has gone out as text messages
	wrote            bool              // to a caller who has only text messages
	suspectUntil     time.Time         // a hang-up before this may be meant for a transfer that failed
	verdict          policy.Verdict    // the last that was given with this party on the line
	typed            bool
	heldAt, probedAt time.Time
	holding          bool
	mute             bool // its media has stopped

	silent, spoke bool      // a console's microphone is closed; it has been open
	activeAt      time.Time // when its person last wrote or gave a verdict
	lost          bool      // it left without ending the call
	leftHow       string
}

var sipUser = regexp.MustCompile(`^(?i:sips?|tel):([\w.+*-]{1,40})(?:[@;]|$)`)

func (p *party) name() string {
	if p.agency != "" {
		return p.agency
	}
	if p.console != nil {
		return p.console.Name
	}
	name := "Call taker"
	if listening(p) && !p.announced {
		name = "Dispatcher"
	}
	if match := sipUser.FindStringSubmatch(p.call.Peer()); match != nil {
		name += " " + match[1]
	}
	return name
}

func (p *party) dropped() bool { return p.lost || p.call != nil && p.call.Dropped() }

func (p *party) audible() bool { return p.spoke || p.console == nil && p.session.Heard().Audio }

func (p *party) close() {
	p.unplug()
	if p.call != nil {
		p.call.Hangup()
	}
	if p.session != nil {
		p.session.Close()
	}
	if p.tape != nil {
		p.tape.Close()
	}
}

// longestLastWords bounds the wait for text that is still being typed out when a conversation ends.
const longestLastWords = time.Minute

// seeOff closes a party once they have read all that was written to them. Baudot lags far behind a keyboard.
func (p *party) seeOff() {
	if p.call == nil || p.call.End() != "" {
		p.close()
		return
	}
	if tape := p.tape; tape != nil {
		p.session.Record(func([]int16) {})
		tape.Close()
		p.tape = nil
	}
	closing := time.AfterFunc(longestLastWords, p.close)
	p.session.AfterText(func() {
		if closing.Stop() {
			go p.close()
		}
	})
}

var errNotAccepted = errors.New("the call was answered, but no key was pressed")

// dialParty rings beside the case's goroutine, and gives that the result. The party must be seated or closed.
func (r *runner) dialParty(ctx context.Context, p *party, options sip.DialOptions, result func(error)) {
	prompt := r.clips[prompts.PressToAccept]
	r.agent.spawn(func() {
		err := r.reach(ctx, p, options, prompt)
		if !r.post(func() { result(err) }) {
			p.close()
		}
	})
}

func (r *runner) reach(ctx context.Context, p *party, options sip.DialOptions, prompt *media.Clip) (err error) {
	pressed := make(chan struct{})
	press := sync.OnceFunc(func() { close(pressed) })
	p.session, err = r.agent.Media.Open(func(event media.Event) {
		_, keyed := event.(media.Key)
		if p.present.Load() {
			r.onParty(p, func() { r.partyEvent(p, event) })
		} else if text, _ := event.(media.Text); keyed || text.Via == "rtt" && text.Text != "" {
			press()
		}
	})
	if err != nil {
		return err
	}
	options.Media = p.session
	if p.call, err = r.agent.SIP.Dial(ctx, options); err != nil {
		return err
	}
	if p.session.ListenAfresh(); !p.mustPressKey {
		return nil
	}
	// A queue that answers to play music, or a phone's voicemail, is no call taker.
	p.call.OnUpdate(func(request *sip.Message) {
		if _, isKey := relayedKey(request); isKey {
			press()
		}
	})
	defer p.session.Hush()
	p.session.WriteText(prompts.PressToAccept + "\n")
	for again := time.Tick(acceptPromptGap); ; {
		p.session.Hush()
		p.session.Play(prompt, nil)
		select {
		case <-again:
		case <-pressed:
			return nil
		case <-p.call.Done():
			return errNotAccepted
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

const acceptPromptGap = 4 * time.Second

// onParty posts work that is dropped if the party has gone by then.
func (r *runner) onParty(p *party, work func()) {
	r.post(func() {
		if slices.Contains(r.desk.parties, p) {
			work()
		}
	})
}

// follow starts a party's events.
func (r *runner) follow(p *party) {
	p.seated, p.label, p.texted = time.Now(), fmt.Sprint("p", r.file.Entries), map[string]string{}
	p.holding, p.heldAt, p.probedAt = p.session.Heard().Held && !listening(p), p.seated, p.seated
	if p.present.Store(true); p.call != nil {
		r.followPartyCall(p, p.call)
	}
}

func (r *runner) followPartyCall(p *party, call *sip.Call) {
	p.call = call
	call.OnUpdate(func(request *sip.Message) {
		if key, pressed := relayedKey(request); pressed {
			r.onParty(p, func() { r.partyKey(p, key) })
		}
	})
	call.OnRefer(func(referral *sip.Referral) { r.post(func() { r.referred(p, referral) }) })
	r.watchCall(call, func() {
		if p.call == call && slices.Contains(r.desk.parties, p) {
			p.session.Close() // delivers a key that came just before the BYE
			r.onParty(p, func() { r.partyLeft(p) })
		}
	})
}

func (r *runner) partyEvent(p *party, event media.Event) {
	switch e := event.(type) {
	case media.Fault:
		r.mediaFault(e)
	case media.Key:
		r.partyKey(p, e.Key)
	case media.Text:
		r.partyTyped(p, e)
	case media.HandshakeFailed:
		r.handshakeFailed(e)
	case media.Hold:
		p.holding, p.heldAt = e.Held && !listening(p), time.Now()
		r.connect(p)
		r.reassure()
	}
}

func (r *runner) tell(p *party, wording string) {
	if p.console == nil { // a console shows it
		p.session.Play(r.clips[wording], nil)
		p.session.WriteText("[" + wording + "]\n")
	}
}

// introduce tells a party what the line cannot: that they only listen, or what the caller sent by text message.
func (r *runner) introduce(p *party) {
	if p.announced {
		r.announceTo(p)
	} else if listening(p) {
		r.tell(p, prompts.ListeningOnly)
	}
	if r.file.RepliedBy != policy.BySMS {
		return
	}
	if r.tell(p, prompts.CallerTexts); r.file.State.Shadow() {
		r.tell(p, prompts.ShadowNoTexts)
	}
	for _, u := range r.file.Summary().Transcript {
		if u.From == casefile.FromCaller && u.Via == policy.BySMS {
			p.session.Write(u.Text + "\n")
		}
	}
}

// partyTyped keeps the transcript. The bridge has already passed the text on, unless the caller has only text messages.
func (r *runner) partyTyped(p *party, e media.Text) {
	turn := fmt.Sprintf("%s.%s.%d", p.label, e.Via, e.Turn)
	switch p.typed = true; {
	case listening(p):
	case r.leg != nil && r.file.RepliedBy != policy.BySMS:
		event := policy.Event{Kind: policy.Typed, By: p.name(), Via: policy.Channel(e.Via), Text: e.Text}
		r.record(casefile.Entry{Event: event, Turn: turn, OtherReading: e.Other})
	default:
		r.textOnward(p, turn, e.Text)
	}
}

var finishedLines = regexp.MustCompile(`(?s)^(.*)(?:\n|\b(?:GA|SK)\s*$)`)

// textOnward sends each line that a call taker finishes as a text message.
func (r *runner) textOnward(p *party, turn, typed string) {
	fresh := typed[min(len(p.texted[turn]), len(typed)):]
	match := finishedLines.FindStringSubmatch(fresh)
	if match == nil {
		return
	}
	p.texted[turn] += match[0]
	switch text := strings.TrimSpace(strings.ToValidUTF8(match[1], "")); {
	case text == "":
	case r.file.State.Shadow():
		r.tell(p, prompts.ShadowNoTexts)
	default:
		r.happen(policy.Event{Kind: policy.MessageSent, By: p.name(), Via: policy.BySMS, Text: text})
	}
}
