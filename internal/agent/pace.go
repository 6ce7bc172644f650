package agent

import (
	"strings"
	"time"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/policy"
)

// This file keeps a far end from filling a case's journal as fast as it can send.

const (
	// paceGap is the time between the entries of a source that has used its allowance.
	paceGap      = 10 * time.Second
	maxTextBytes = 8 << 10 // of one text message
)

// source is a kind of entry whose number the far end decides.
type source struct {
	what      string
	allowance int
}

var (
	signals    = source{"keys and taps", 500}
	typing     = source{"pieces of typed text", 20_000}
	messages   = source{"text messages", 2000}
	holds      = source{"holds", 100}
	newFixes   = source{"locations", 2000}
	otherCalls = source{"notices of the number's other calls", 20}
)

// paced is how much a case has had of one source.
type paced struct {
	count  int
	latest func() // what is waiting its turn, if anything
}

// pace does work at once while the source has allowance left. After that it does only the latest, every paceGap.
func (r *runner) pace(from source, work func()) {
	if r.paces == nil {
		r.paces = map[source]*paced{}
	}
	if r.paces[from] == nil {
		r.paces[from] = new(paced)
	}
	p, turn := r.paces[from], policy.Timer("pace "+from.what)
	if p.count++; p.count <= from.allowance {
		work()
		return
	}
	r.agent.reached(limitCaseEntries)
	if p.count == from.allowance+1 {
		r.note("So many " + from.what + " have come that from now on only the latest is written, every 10 s.")
	}
	if p.latest = work; r.timers[turn] == nil {
		r.startTimer(turn, paceGap, func() { p.latest() })
	}
}

// recordPaced never holds up an entry that the procedure would act on.
func (r *runner) recordPaced(from source, entry casefile.Entry) {
	if next, actions := policy.Step(r.file.State, entry.Event); next != r.file.State || len(actions) > 0 {
		r.record(entry)
	} else {
		r.pace(from, func() { r.record(entry) })
	}
}

func (r *runner) happenPaced(from source, event policy.Event) {
	r.recordPaced(from, casefile.Entry{Event: event})
}

// clipText bounds a text message, which is written again with each later entry of its case.
func clipText(text string) string {
	if len(text) <= maxTextBytes {
		return text
	}
	return strings.ToValidUTF8(text[:maxTextBytes], "") + " [cut]"
}
