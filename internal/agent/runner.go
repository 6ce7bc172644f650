package agent

import (
	"context"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/prompts"
	"github.com/callagent/callagent/internal/store"
	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/policy"
)

// runner is one case and its goroutine. Only post may be called from elsewhere.
type runner struct {
	agent      *Agent
	id, number string
	log        *slog.Logger
	mail       *mailbox
	hold       *store.Hold
	gauges     atomic.Pointer[gauges]

	file          *casefile.File
	clips         prompts.Clips
	spoken        *media.Clip // of the call taker's message that is being relayed
	fixes         fixes
	paces         map[source]*paced
	leg           *leg
	timers        map[policy.Timer]*timer
	ringsUntil    atomic.Pointer[time.Time] // of the latest callback
	stopDialling  context.CancelFunc
	desk          desk
	lastWrite     *store.Write
	lost, faulted bool
	gone          chan struct{} // closed if the case goes to another node, with work left undone
}

func newRunner(a *Agent, file *casefile.File, number string, clips prompts.Clips) *runner {
	r := &runner{
		agent: a, id: file.ID, number: number, log: a.Log.With("case", file.ID), mail: newMailbox(), gone: make(chan struct{}),
		file: file, clips: clips, timers: map[policy.Timer]*timer{}, stopDialling: func() {},
	}
	r.fixes = fixes{announced: file.Call.Location, mapped: file.Call.Location, asking: map[string]int{}}
	r.publish(new(file.Summary()))
	return r
}

func (r *runner) post(work func()) bool { return r.mail.post(work) }

func (r *runner) run() {
	defer r.agent.confine(r.release)
	for {
		// A closed case leaves memory only once the store and CAD have all of it.
		var stored <-chan struct{}
		switch closed := r.file.State.Closed(); {
		case r.lost:
			r.giveUp()
			return
		case closed && r.lastWrite != nil:
			stored = r.lastWrite.Done()
		case closed && !r.agent.outbox.owes(r.id) && r.agent.retire(r):
			return
		}
		select {
		case <-r.mail.ready:
			for _, work := range r.mail.take() {
				r.do(work)
			}
		case <-stored:
			r.lastWrite = nil
		case <-r.agent.ctx.Done():
			return
		}
	}
}

func (r *runner) release() {
	r.stopDialling()
	r.setHolder(nil)
	for _, timer := range r.timers {
		timer.Stop()
	}
	stopHunt(&r.desk.offer)
	stopHunt(&r.desk.announcement)
	r.dropLine()
	r.dismiss(func(*party) bool { return true })
}

func (r *runner) happen(event policy.Event) { r.record(casefile.Entry{Event: event}) }

func (r *runner) note(text string) { r.happen(policy.Event{Kind: policy.Noted, Text: text}) }

func (r *runner) noteOnce(text string) (first bool) {
	if first = !slices.Contains(r.file.Outcome.Notes, text); first {
		r.note(text)
	}
	return first
}

// record is safety rule 5: decide, write, and only then act.
func (r *runner) record(entry casefile.Entry) {
	before := r.file.Outcome
	entry.At = time.Now()
	if r.leg != nil && entry.Event.Kind == policy.Replied && entry.Event.Via != policy.BySMS {
		r.leg.replied = true
	}
	r.count(entry.Event)
	entry = r.file.Record(entry)
	change := store.Change{Seq: r.file.Entries, Entry: entry, Summary: r.file.Summary(), PackID: r.file.State.Pack().ID(), Hold: r.hold}
	// Nothing is queued without a CAD: one added next week must not receive today's dispatches.
	incident := r.nextIncident()
	if r.agent.CAD != nil {
		change.Delivery = incident
	}
	if write, err := r.agent.Store.Append(change); err != nil {
		r.log.Error("a journal entry could not be encoded", "cause", err)
	} else {
		r.lastWrite = write
		write.Wait()
	}
	r.haltIfLost()
	if r.agent.Watch != nil {
		r.agent.Watch(change.Summary, entry)
	}

	if change.Delivery != nil {
		r.sendToCAD(*change.Delivery)
	}
	r.publishIncident(incident)
	r.stopReassuring()
	for _, action := range entry.Actions {
		r.act(action)
	}
	r.timeTrial(entry.Withheld)
	r.staff()
	r.findAgency()
	r.countIncident(before)
	r.tallyEntry(entry.Event, &before)
	if kind := entry.Event.Kind; kind == policy.Accepted || kind == policy.VerdictGiven && entry.Event.Verdict != policy.Background {
		r.tellOthers(policy.Event{Kind: policy.TakenOver})
	}
	r.publish(&change.Summary)
}

// act carries out one action. Those not named here are complete once they are in the journal.
func (r *runner) act(a policy.Action) {
	switch a.Kind {
	case policy.Challenge:
		r.challenge(a)
	case policy.Say:
		r.send(a.Via, a.Text, nil)
	case policy.Relay:
		r.relay(a)
	case policy.LeaveMessage:
		r.leaveMessage(a.Text)
	case policy.Hush:
		r.hush()
	case policy.DropLine:
		r.dropLine()
	case policy.CallBack:
		r.callBack(a)
	case policy.SendText:
		r.sendText(a.Text)
	case policy.Rebid:
		r.rebid()
	case policy.StopCallback:
		r.stopDialling()
	case policy.StartTimer:
		r.startTimer(a.Timer, a.Wait, func() { r.timerFired(a.Timer) })
	case policy.Offer:
		r.startOffer(a.Text)
	case policy.WithdrawOffer:
		r.endOffer()
	case policy.OpenTask:
		r.log.Warn("a task waits for a person", "task", a.Task, "clause", a.Clause)
		r.desk.monitorWanted = r.desk.monitorWanted || a.Task == policy.MonitorLine && len(r.agent.Config.People.Monitors) > 0
	case policy.CloseCase:
		for name := range r.timers {
			r.stopTimer(name)
		}
		r.log.Info("case closed")
	}
}
