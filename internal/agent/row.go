package agent

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/policy"
)

// This file says what a case needs, for the board.

const (
	urgencyDistress = iota
	urgencyWaiting
	urgencyListen
	urgencyTask
	urgencyTaken
	urgencyAgent
)

// row returns nil for a case that is not open.
func (r *runner) row(s *casefile.Summary) *Row {
	if s.State != casefile.Open || r.file.Entries == 0 {
		return nil
	}
	d, state := &r.desk, r.file.State
	row := &Row{
		ID: r.id, Revision: r.file.Entries, Number: s.Number, Line: string(s.Line), LineUp: state.LineOpen(),
		Waiting: state.Waiting() || d.atOnce, Dispatched: s.Outcome.Dispatch, Shadow: s.Shadow,
	}
	if place := cmp.Or(s.Stated, s.Location); place != nil {
		row.Place = place.String()
	}
	for _, p := range d.parties {
		if p.console != nil {
			row.Listeners, row.Talking = append(row.Listeners, p.console.ID), row.Talking || !p.silent
		} else if attending(p) {
			row.Holder, row.Since = p.name(), p.seated
		}
	}
	if d.holder != nil && !row.Waiting {
		row.Holder, row.Desk, row.Since = d.holder.Name, d.holder.ID, d.heldSince
	}
	if r.texting() && state.Offered() {
		row.Words = unanswered(s.Transcript)
	}
	r.sayNeed(row, s)
	return row
}

func (r *runner) sayNeed(row *Row, s *casefile.Summary) {
	d, state, tasks := &r.desk, r.file.State, s.OpenTasks()
	unheard := len(d.parties) == 0 && (d.monitorWanted || state.HasOpenTask(policy.MonitorLine))
	switch {
	case row.Waiting:
		why := r.whyRing(media.Talk)
		row.Urgency, row.Need, row.Why, row.Since = urgencyWaiting, strings.ToLower(why.word), why.text, d.aloneSince
		if state.Heard() == policy.Distress {
			row.Urgency, row.Why = urgencyDistress, distressWords(s.Recordings)
		}
	case row.Holder != "":
		row.Urgency, row.Need, row.Why = urgencyTaken, "taken", r.activity()
	case s.Outcome.Dispatch && state.HasOpenTask(policy.RelayIncident):
		row.Urgency, row.Need, row.Why = urgencyWaiting, "cad", "CAD has not taken the dispatch: pass it on by hand"
	case s.Shadow && state.HasOpenTask(policy.RelayIncident):
		row.Urgency, row.Need, row.Why = urgencyWaiting, "task", "no units were sent: enter the emergency in CAD by hand"
	case state.HasOpenTask(policy.ReturnCall):
		row.Urgency, row.Need, row.Why = urgencyListen, "hangup", "call back by hand"
	case state.Offered() && !state.Attended():
		row.Urgency, row.Need, row.Why = urgencyListen, "listen", "the caller was written to, and nobody has the case"
	case unheard:
		row.Urgency, row.Need, row.Why = urgencyListen, "listen", "an open line that nobody is listening to"
	case len(tasks) > 0:
		names := make([]string, len(tasks))
		for i, task := range tasks {
			names[i] = spaced(string(task.Task))
		}
		row.Urgency, row.Need, row.Why = urgencyTask, "task", strings.Join(names, ", ")
	default:
		row.Urgency, row.Need, row.Why = urgencyAgent, "agent", r.activity()
	}
	if row.Since.IsZero() && len(tasks) > 0 {
		row.Since = tasks[0].Opened
	}
	row.Since = cmp.Or(row.Since, s.Started)
}

func unanswered(transcript []casefile.Utterance) string {
	for _, u := range slices.Backward(transcript) {
		switch u.From {
		case casefile.FromCaller:
			return fmt.Sprintf("%.100s", u.Text)
		case casefile.FromCallTaker:
			return ""
		}
	}
	return ""
}

func distressWords(recordings []casefile.Recording) string {
	for _, leg := range slices.Backward(recordings) {
		for _, sound := range slices.Backward(leg.Sounds) {
			if sound.Heard == policy.Distress && sound.Label != "" {
				return "possible " + spaced(sound.Label)
			}
		}
	}
	return "sounds of distress"
}

func spaced(name string) string { return strings.ReplaceAll(name, "_", " ") }

func (r *runner) activity() string {
	switch state := r.file.State; {
	case state.Offered() && state.LineOpen():
		return "the caller is on the line"
	case state.Offered():
		return "a text conversation"
	case state.OnOwnCall():
		return "the line is open"
	case state.LineOpen():
		return "the callback was answered"
	case !state.Busy():
		return "a task is open"
	}
	return "following up the call"
}
