package policy

import (
	"fmt"
	"math"
	"slices"
)

// Problem is a way in which a pack falls short.
type Problem struct {
	Message string `json:"message"`
	// Story is the shortest case that shows it. A rule that can never apply has none.
	Story []Entry `json:"story,omitempty"`
	// Rule is the one that decided last in the story's last event, if any did.
	Rule *Rule `json:"rule,omitempty"`
}

// Report is what Check found.
type Report struct {
	Problems []Problem `json:"problems"`
	Calls    int       `json:"calls"`  // kinds of call that the pack tells apart
	States   int       `json:"states"` // states that they can reach
}

// Check walks every kind of call through every order of events. It reports each place where no
// rule decides, where the procedure stops short or breaks a safety rule, and each of the pack's
// own rules that can never apply.
func Check(pack *Pack) Report {
	c := checker{
		pack: pack, keys: newKeyMaker(pack), callbackLimits: limitsOn([]*Pack{pack}, "callbacks"), applied: make([]bool, len(pack.Rules)),
		shortest: map[string][]Event{}, seen: map[uint64]struct{}{},
	}
	report := Report{Problems: []Problem{}}
	for _, call := range everyCall([]*Pack{pack}) {
		if traits := traitsOf(pack, &call); !slices.ContainsFunc(c.walked, func(w walked) bool { return w.covers(traits) }) {
			report.Calls++
			report.States += c.walk(call, traits)
		}
	}
	for _, flaw := range c.flaws {
		events := c.shortest[flaw]
		report.Problems = append(report.Problems, Problem{Message: flaw, Story: tell(pack, events), Rule: lastToDecide(pack, events)})
	}
	for _, rule := range pack.Rules {
		if rule.File == pack.sources[0].File && !c.applied[rule.index] && !rule.spare && !rule.when.switchedOff() {
			report.Problems = append(report.Problems, Problem{Message: fmt.Sprintf(
				"%s:%d: rule %q can never apply: an earlier rule always decides first, or its conditions never hold on %s",
				rule.File, rule.Line, rule.ID, rule.On)})
		}
	}
	return report
}

type checker struct {
	pack           *Pack
	callbackLimits []float64
	applied        []bool // by rule
	walked         []walked
	flaws          []string
	shortest       map[string][]Event
	seen           map[uint64]struct{}
	keys           *keyMaker
	visits         []visit
}

// walked is a kind of call that has been searched. Another call that differs from it only in traits
// that never mattered would take exactly the same paths.
type walked struct{ traits, mattered []bool }

func (w walked) covers(traits []bool) bool {
	for i, mattered := range w.mattered {
		if mattered && traits[i] != w.traits[i] {
			return false
		}
	}
	return true
}

type visit struct {
	progress
	event  *Event
	parent int
}

// walk searches breadth first, so the first path to a flaw is a shortest one.
func (c *checker) walk(call Situation, traits []bool) (states int) {
	arrival := &Event{Kind: CallArrived, Caller: call.caller(), LookingUp: true}
	profileRead := &Event{Kind: ProfileRead, Profile: call.profile(c.pack)}
	mattered := make([]bool, len(traits))
	for i := len(c.pack.Rules); i < len(traits); i++ {
		mattered[i] = true // Step's own
	}
	c.walked = append(c.walked, walked{traits, mattered})
	t := turn{State: NewState(c.pack)}
	t.onRule = func(r *Rule) {
		if !mattered[r.index] && r.when.holdsIn(&t.State, false) {
			mattered[r.index] = true
			c.applied[r.index] = c.applied[r.index] || traits[r.index]
		}
	}
	t.run(arrival)
	clear(c.seen)
	c.visits = append(c.visits[:0], visit{t.progress, arrival, -1})
	var events []*Event
	for i := 0; i < len(c.visits); i++ {
		from := c.visits[i].progress
		events = possibleEvents(events[:0], &from)
		if c.midRedials(&from) {
			events = slices.DeleteFunc(events, func(e *Event) bool { return e.Kind != CallbackEnded && e != redialEvent })
		}
		if from.lookingUp {
			events = append(events, profileRead)
		}
		for _, event := range events {
			t.progress, t.actions, t.flaws, t.profile = from, t.actions[:0], t.flaws[:0], Profile{}
			if !from.lookingUp && profileRead.Profile != nil {
				t.profile = *profileRead.Profile
			}
			if t.run(event); len(t.flaws) > 0 {
				c.record(t.flaws[0], i, event)
				continue // what follows a flaw says nothing more about the pack
			}
			t.restarted = false // a second restart only fails a callback, which is walked by itself
			key := c.keys.of(&t.State)
			if _, seen := c.seen[key]; !seen {
				c.seen[key] = struct{}{}
				c.visits = append(c.visits, visit{t.progress, event, i})
			}
		}
	}
	return len(c.visits)
}

// midRedials reports whether a case is well inside a run of redials, where no rule tells one from
// the next. Whatever else can happen there has been tried at the start of the run.
func (c *checker) midRedials(p *progress) bool {
	near := func(limit float64) bool { return math.Abs(float64(p.callbacks)-limit) <= 2 }
	return (p.dial == redialPending || p.dial == dialling) && !slices.ContainsFunc(c.callbackLimits, near)
}

func (c *checker) record(flaw string, at int, last *Event) {
	path := []Event{*last}
	for ; at >= 0; at = c.visits[at].parent {
		path = append(path, *c.visits[at].event)
	}
	known, seen := c.shortest[flaw]
	if !seen {
		c.flaws = append(c.flaws, flaw)
	}
	if !seen || len(path) < len(known) {
		slices.Reverse(path)
		c.shortest[flaw] = path
	}
}

func tell(pack *Pack, events []Event) []Entry {
	story, state := make([]Entry, len(events)), NewState(pack)
	for i, event := range events {
		story[i].Event = event
		state, story[i].Actions = Step(state, event)
	}
	return story
}

// lastToDecide finds what a story may not show: a rule whose orders all came to nothing leaves no line in it.
func lastToDecide(pack *Pack, events []Event) (last *Rule) {
	t := turn{State: NewState(pack)}
	t.onRule = func(r *Rule) {
		if r.Also || len(t.flaws) > 0 {
			return
		}
		if last = nil; r.when.holds(&t.State) {
			last = r
		}
	}
	for _, event := range events {
		last = nil
		t.run(&event)
	}
	return last
}

func (c condition) switchedOff() bool {
	return slices.ContainsFunc(c, func(t test) bool { return t.fact == switchedOff })
}
