package agent

import (
	"time"

	"github.com/callagent/callagent/internal/metrics"
	"github.com/callagent/callagent/policy"
)

// ExportGauges adds what alerts need beyond Status. Call it once.
func (a *Agent) ExportGauges() {
	a.Metrics.SetPhones(len(a.Config.People.CallTakers))
	a.Metrics.SetShadow(a.Config.Shadow)
	a.Metrics.WatchCallbacks(a.dialling.backlog, func() (deferred metrics.Backlog) {
		a.surge.addDeferred(&deferred)
		return deferred
	})
}

// count must see an event before it is recorded, since its actions erase when the caller's wait began.
func (r *runner) count(event policy.Event) {
	counters, waitEnds := &r.agent.Metrics.Cases, r.agent.Metrics.Cases.Answered
	switch event.Kind {
	case policy.NoMedia:
		counters.LinesWithoutMedia.Inc()
		return
	case policy.HungUp:
		waitEnds = counters.GaveUp
	case policy.Accepted, policy.MessageSent, policy.VerdictGiven:
	default:
		return
	}
	before := r.file.State
	after, _ := policy.Step(before, event)
	if before.OnOwnCall() && after.Kind() == policy.Hangup {
		counters.HangUps.Inc()
	}
	if since := r.desk.aloneSince; before.Waiting() && !after.Waiting() && !since.IsZero() {
		waitEnds.Observe(time.Since(since).Seconds())
	}
}
