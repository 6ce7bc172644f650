package agent

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/prompts"
	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/policy"
	"github.com/callagent/callagent/tty"
)

// ErrUnreachable is returned, with the reason, for a message that has no way to the caller.
var ErrUnreachable = errors.New("the message cannot reach the caller")

// Message is what a call taker writes to the caller.
type Message struct {
	By, Text string
	Via      policy.Channel // if empty, the way that the caller uses
	YesOrNo  bool           // if it is spoken, the caller is told how to answer by key or tap
}

// Write sends a message to the caller.
func (a *Agent) Write(ctx context.Context, id string, m Message) (casefile.Summary, error) {
	chosen := make(chan policy.Channel, 1)
	if summary, err := a.ask(ctx, id, func(r *runner) error {
		channel := r.channel(m.Via)
		chosen <- channel
		return r.reaches(channel)
	}); err != nil {
		return summary, err
	}
	message := policy.Event{Kind: policy.MessageSent, By: m.By, Via: <-chosen, Text: m.Text}
	var spoken *media.Clip
	switch message.Via {
	case policy.ByTTY:
		message.Text = inTTYForm(m.Text)
	case policy.ByVoice: // made here, so that the case does not wait for it
		wordings := []string{m.Text}
		if m.YesOrNo {
			wordings = append(wordings, prompts.YesOrNo)
		}
		var samples []int16
		for _, wording := range wordings {
			speech, err := prompts.Speak(wording)
			if err != nil {
				return casefile.Summary{}, fmt.Errorf("%w: speaking it needs flite, which is missing or failed", ErrUnreachable)
			}
			samples = append(samples, speech...)
		}
		message.Text = strings.Join(wordings, " ")
		spoken = media.NewClip(samples)
	}
	return a.ask(ctx, id, func(r *runner) error {
		err := r.reaches(message.Via)
		if r.spoken = spoken; err == nil {
			r.happen(message)
		}
		return err
	})
}

// writeFor passes on a MESSAGE that a call taker sent inside their call.
func (r *runner) writeFor(p *party, text string) error {
	via := r.channel("")
	if via == policy.ByVoice || via == policy.ByTTY {
		via, text = policy.ByTTY, inTTYForm(text)
	}
	err := r.reaches(via)
	if err == nil {
		r.happen(policy.Event{Kind: policy.MessageSent, By: p.name(), Via: via, Text: text})
	}
	return err
}

func (r *runner) channel(wanted policy.Channel) policy.Channel {
	switch used := r.file.RepliedBy; {
	case wanted != "":
		return wanted
	case used == policy.BySMS || !r.file.State.LineOpen() || r.mayBeRecorder():
		return policy.BySMS
	case used == policy.ByKeys || used == policy.ByTaps:
		return policy.ByVoice
	case used != policy.ByTTY && r.leg.session.HasText():
		return policy.ByRTT
	case used == "" && r.file.State.Heard() == policy.Voice:
		return policy.ByVoice
	}
	return policy.ByTTY
}

// mayBeRecorder is true of an answered callback that has given no sign of a person yet (safety rule 4).
func (r *runner) mayBeRecorder() bool { return r.leg.judging && !r.leg.stirred }

func (r *runner) reaches(via policy.Channel) error {
	var why error
	switch {
	case via == policy.BySMS && r.file.State.Shadow():
		why = errors.New("no text message is sent in shadow mode; use the centre's own service")
	case via == policy.BySMS:
		why = r.agent.canText(r.file.Call.Number)
	case !r.file.State.LineOpen():
		why = errors.New("the call has ended")
	case r.mayBeRecorder():
		why = errors.New("voicemail may have answered the callback")
	case via != policy.ByRTT && r.leg.session.HasText() && !r.leg.session.Heard().Audio:
		why = errors.New("the call has no audio")
	case via == policy.ByRTT && !r.leg.session.HasText():
		why = errors.New("the call has no real-time text")
	default:
		return nil
	}
	if why != nil {
		return fmt.Errorf("%w by %s: %w", ErrUnreachable, via, why)
	}
	return nil
}

var endsTurn = regexp.MustCompile(`\b(GA|SK|SKSK)\W*$`)

// inTTYForm is the text as Baudot will carry it. A TTY user waits for GA before typing.
func inTTYForm(text string) string {
	if text = strings.TrimSpace(tty.Transliterate(text)); !endsTurn.MatchString(text) {
		text += " GA"
	}
	return text
}

func (r *runner) relay(a policy.Action) {
	for _, p := range r.desk.parties {
		p.wrote, p.activeAt = true, time.Now()
	}
	switch a.Via {
	case policy.BySMS:
		r.sendText(a.Text)
		return
	case policy.ByVoice:
		r.leg.session.Play(r.spoken, nil)
	default:
		r.send(a.Via, a.Text, nil)
	}
	r.leg.asked, r.leg.yesOrNo, r.spoken = true, strings.HasSuffix(a.Text, prompts.YesOrNo), nil
}
