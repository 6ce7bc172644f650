package api

import (
	"context"

	"github.com/danielgtaylor/huma/v2"

	"github.com/callagent/callagent/internal/casefile"
)

// This file has the requests that act on a caller's open line.

type transferInput struct {
	ID   string `path:"id" maxLength:"64"`
	Body struct {
		To string `json:"to" minLength:"1" maxLength:"60" doc:"The key or name of an entry under transfers"`
		By string `json:"by,omitempty" maxLength:"100" doc:"Who, for the journal"`
	}
}

type requestInput struct {
	ID   string `path:"id" maxLength:"64"`
	Body *struct {
		By string `json:"by,omitempty" maxLength:"100" doc:"Who, for the journal"`
	}
}

func (s *api) addLines(routes huma.API) {
	huma.Register(routes, s.action(routes, "POST /cases/{id}/transfer", "transfer", "Transfer the call to another agency; the response waits until they are connected"),
		s.transfer)
	huma.Register(routes, s.action(routes, "POST /cases/{id}/monitor", "monitor", "Ring a dispatcher to listen to the line"),
		s.onRequest(s.agent.Monitor))
	huma.Register(routes, s.action(routes, "POST /cases/{id}/rebid", "rebid", "Ask for the caller's location again; the answer appears in the case's fixes"),
		s.onRequest(s.agent.Rebid))
	huma.Register(routes, s.action(routes, "POST /cases/{id}/callback", "call-back", "Ring the caller; whoever answers is offered to the call takers"),
		s.onRequest(s.agent.CallBack))
}

func (s *api) transfer(ctx context.Context, in *transferInput) (*response[casefile.Summary], error) {
	summary, err := s.agent.Transfer(ctx, in.ID, who(ctx, in.Body.By), in.Body.To)
	return s.acted(ctx, summary, err)
}

// onRequest serves a request that says only who makes it.
func (s *api) onRequest(
	do func(ctx context.Context, id, by string) (casefile.Summary, error),
) func(context.Context, *requestInput) (*response[casefile.Summary], error) {
	return func(ctx context.Context, in *requestInput) (*response[casefile.Summary], error) {
		var by string
		if in.Body != nil {
			by = in.Body.By
		}
		summary, err := do(ctx, in.ID, who(ctx, by))
		return s.acted(ctx, summary, err)
	}
}
