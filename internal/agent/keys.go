package agent

import (
	"cmp"
	"strings"
	"time"

	"github.com/callagent/callagent/internal/prompts"
	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/policy"
)

// This file reads what a call taker keys in. A command is *, digits and #, so that no slip of a finger gives a verdict.

const (
	keyPause       = 5 * time.Second // after which a command that was begun is forgotten
	longestCommand = 9
)

type keyBuffer struct {
	digits string
	begun  bool
	last   time.Time
}

// press returns a command's digits once it is complete.
func (b *keyBuffer) press(key string, now time.Time) (command string, complete bool) {
	begun, digits := b.begun && now.Sub(b.last) <= keyPause, b.digits
	*b = keyBuffer{last: now}
	switch {
	case key == "*":
		b.begun = true
	case key == "#":
		return digits, begun
	case begun && len(digits) < longestCommand && len(key) == 1 && "0" <= key && key <= "9":
		b.begun, b.digits = true, digits+key
	}
	return "", false
}

var keyedVerdicts = map[byte]struct {
	verdict policy.Verdict
	echo    string
}{
	'1': {policy.Emergency, prompts.Emergency}, '2': {policy.NoEmergency, prompts.NoEmergency}, '3': {policy.Misdialled, prompts.Misdial},
	'4': {policy.Background, prompts.Background}, '5': {policy.WrongAgency, prompts.WrongAgency},
}

// keyedVerdict reads a command as a verdict, and returns the words that confirm it.
func keyedVerdict(command string, typeCodes map[string]string) (event policy.Event, echo string) {
	keyed, rest := keyedVerdicts[command[0]], command[1:]
	event = policy.Event{Kind: policy.VerdictGiven, Verdict: keyed.verdict}
	switch {
	case rest == "":
	case keyed.verdict == policy.Emergency:
		// Digits that the list lacks are kept: an emergency with an odd code is better than none.
		event.Type = cmp.Or(typeCodes[rest], rest)
	case rest == "0" && keyed.verdict != policy.WrongAgency:
		event.ClearsDistress = true
	default:
		return event, ""
	}
	return event, keyed.echo
}

func (r *runner) partyKey(p *party, key string) {
	command, complete := p.keys.press(key, time.Now())
	if !complete || p.agency != "" {
		return
	}
	if number, isTransfer := strings.CutPrefix(command, "6"); isTransfer {
		to, known := r.agent.Config.People.FindTransfer(number)
		if !known || r.transferTo(to, p.name(), nil) != nil {
			r.tell(p, prompts.NotUnderstood)
		}
		return
	}
	if command == "0" && listening(p) && !p.announced {
		r.speakUp(p)
		return
	}
	event, echo := keyedVerdict(cmp.Or(command, "0"), r.agent.Config.People.TypeCodes)
	if r.tell(p, cmp.Or(echo, prompts.NotUnderstood)); echo != "" {
		if event.By = p.name(); event.Verdict == policy.Emergency && r.file.State.Shadow() {
			r.tell(p, prompts.ShadowNoUnits)
		}
		r.giveVerdict(event)
	}
}

// speakUp makes a listener the caller's call taker.
func (r *runner) speakUp(p *party) {
	p.role, p.seated, p.mute = media.Talk, time.Now(), false
	r.desk.monitorWanted = false
	r.happen(policy.Event{Kind: policy.Accepted, By: p.name()})
	r.connect(p)
}
