package agent

import (
	"time"

	"github.com/callagent/callagent/internal/prompts"
	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/policy"
)

// This file is what a shadow case needs beyond policy.Step, which orders nothing for it that would leave the centre.

const shadowBanner = "SHADOW MODE. The agent sends no callback, text or incident. Call back and dispatch from the centre's own systems."

const (
	// announcementsAtOnce keeps a burst of hang-ups from taking the queue, and the media ports, from live callers.
	announcementsAtOnce              = 3
	longestAnnouncement              = 5 * time.Minute
	announcementTimer   policy.Timer = "announcement"
)

var hangUpReason = reason{"HANGUP", "the caller is gone; call back by hand"}

// announceHangUp rings the call takers for a caller who is gone, since a centre may have no console open. A number
// that keeps calling gets only its task, or it would fill the queue that live callers wait in.
func (r *runner) announceHangUp() {
	d, state := &r.desk, r.file.State
	wanted := state.Shadow() && state.HasOpenTask(policy.ReturnCall) && !r.file.Announced && d.holder == nil && state.Caller().Repeat.Why == ""
	if wanted && d.announcement == nil {
		d.announcement = r.announceInTurn()
	} else if !wanted {
		stopHunt(&d.announcement)
	}
}

func (r *runner) announceInTurn() *hunt {
	a, h := r.agent, r.hunt(nil, media.Listen, 0)
	if h.announces = true; len(a.Config.People.CallTakers) == 0 {
		return h
	}
	a.spawn(func() {
		select {
		case a.announcing <- struct{}{}:
			defer func() { <-a.announcing }()
		case <-h.ctx.Done():
			return
		}
		r.post(func() {
			for _, to := range a.Config.People.CallTakers {
				r.ringAfter(h, to, 0)
			}
		})
		<-h.ctx.Done()
	})
	return h
}

// announceTo tells a call taker who has answered. They may stay to key a verdict, but a queue's music would stay for ever.
func (r *runner) announceTo(p *party) {
	r.tell(p, prompts.ShadowHangUp)
	r.startTimer(announcementTimer, longestAnnouncement, func() { r.dismiss(func(other *party) bool { return other == p }) })
}

// timeTrial runs the 30 s of the pack's own offer, so that the journal shows when it would have sent units.
func (r *runner) timeTrial(withheld []policy.Action) {
	for _, a := range withheld {
		if a.Kind == policy.StartTimer {
			r.startTimer(a.Timer, a.Wait, func() {
				if r.file.Trial.State().Waiting() {
					r.happen(policy.Event{Kind: policy.TimerFired, Timer: a.Timer})
				}
			})
		}
	}
}

// quietInShadow is true of a caller who is offered only because every caller is.
func (r *runner) quietInShadow() bool {
	heard := r.file.State.Heard()
	return r.file.State.Shadow() && (heard == policy.Silence || heard == policy.Benign)
}
