package agent

import (
	"time"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/metrics"
)

// This file shows other goroutines how a case stands.

// gauges is what a case adds to the agent's Status.
type gauges struct {
	open    bool
	waiting time.Time // zero unless a caller is on offer
	holding bool      // that caller is on the line, not texting
	tasks   []casefile.Task

	onOwnCall, attended bool
	live                bool // it has a call up or ringing, which would die with the process
}

func (g *gauges) addTo(s *metrics.Status) {
	if g.open {
		s.OpenCases++
	}
	if !g.waiting.IsZero() {
		s.Callers.Add(g.waiting)
	}
	for _, task := range g.tasks {
		backlog := s.Tasks[task.Task]
		backlog.Add(task.Opened)
		s.Tasks[task.Task] = backlog
	}
}

func (r *runner) publish(summary *casefile.Summary) {
	r.agent.Board.put(r.id, r.row(summary))
	g := &gauges{open: summary.State == casefile.Open, tasks: summary.OpenTasks(), onOwnCall: r.file.State.OnOwnCall(), attended: r.file.State.Attended()}
	g.live = r.leg != nil || g.attended || r.file.State.Dialling()
	if r.file.State.Waiting() {
		g.waiting, g.holding = r.desk.aloneSince, r.file.State.LineOpen()
	}
	switch before := r.gauges.Swap(g); {
	case before == nil:
	case !before.holding && g.holding:
		r.agent.surge.count(+1)
	case before.holding && !g.holding:
		r.agent.surge.count(-1)
	}
}
