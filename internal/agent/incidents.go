package agent

import (
	"context"

	"github.com/callagent/callagent/internal/cad"
	"github.com/callagent/callagent/internal/store"
	"github.com/callagent/callagent/policy"
)

// This file hands a case's incident to CAD, and to other agencies.

// nextIncident returns the new version of the case's incident, or nil if the last entry made none.
func (r *runner) nextIncident() *cad.Delivery {
	if incident, changed := r.file.NextIncident(); changed {
		return r.encode(incident)
	}
	return nil
}

func (r *runner) encode(incident cad.Incident) *cad.Delivery {
	body, err := cad.EIDO(incident, r.agent.issuer())
	if err != nil {
		r.log.Error("an incident could not be encoded", "cause", err)
		return nil
	}
	return &cad.Delivery{CaseID: r.id, Version: incident.Version, Body: body, Queued: incident.Updated}
}

func (r *runner) publishIncident(version *cad.Delivery) {
	if version != nil && r.agent.Publish != nil {
		r.agent.Publish(*version)
	}
}

// EIDO returns a case as it stands, whether or not it has an incident. A shadow case is not found.
func (a *Agent) EIDO(ctx context.Context, caseID string) ([]byte, error) {
	snapshot, err := inspect(ctx, a, caseID, func(r *runner) *cad.Incident {
		if r.file.State.Shadow() {
			return nil
		}
		return new(r.file.Snapshot())
	})
	if err != nil {
		return nil, err
	} else if snapshot == nil {
		return nil, store.ErrNotFound
	}
	return cad.EIDO(*snapshot, a.issuer())
}

func (a *Agent) issuer() cad.Agency { return cad.Agency{ID: a.Config.Agency.Domain} }

func (r *runner) countIncident(before policy.Outcome) {
	switch now := &r.file.Outcome; {
	case now.Dispatch && !before.Dispatch:
		r.agent.Metrics.Incidents.WithLabelValues("dispatch").Inc()
		r.log.Info("incident dispatched")
		r.announceDispatch()
	case now.Incident && !before.Incident:
		r.agent.Metrics.Incidents.WithLabelValues("record").Inc()
	}
}
