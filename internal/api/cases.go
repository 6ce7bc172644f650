package api

import (
	"context"

	"github.com/danielgtaylor/huma/v2"

	"github.com/callagent/callagent/internal/access"
	"github.com/callagent/callagent/internal/agent"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/phone"
	"github.com/callagent/callagent/internal/store"
)

type response[T any] struct{ Body T }

type listInput struct {
	Number string `query:"number" maxLength:"64" doc:"A telephone number, in any spelling"`
	State  string `query:"state" enum:"open,closed"`
	Limit  int    `query:"limit" minimum:"1" maximum:"1000" default:"100"`
	Cursor string `query:"cursor" maxLength:"64" doc:"The next_cursor of the page before"`
}

type caseList struct {
	Cases      []casefile.Summary `json:"cases"`
	NextCursor string             `json:"next_cursor,omitempty" doc:"Absent on the last page"`
}

type caseInput struct {
	ID string `path:"id" maxLength:"64"`
}

type caseDetail struct {
	agent.View
	CAD []store.Receipt `json:"cad" doc:"Each version of the incident, and when CAD took it"`
}

func (s *api) addCases(routes huma.API) {
	huma.Register(routes, route(access.ReadOnly, "GET /cases", "list-cases", "List cases, newest first"),
		s.listCases)
	huma.Register(routes, route(access.ReadOnly, "GET /cases/{id}", "get-case", "One case with its timeline"),
		s.getCase)
}

func (s *api) listCases(ctx context.Context, in *listInput) (*response[caseList], error) {
	query := store.Query{Number: phone.Parse(in.Number).E164(), State: in.State, Before: in.Cursor, Limit: in.Limit + 1}
	if in.Number != "" && query.Number == "" {
		return nil, huma.Error422UnprocessableEntity("number: expected a whole telephone number, such as %2B12065550100")
	}
	cases, err := s.store.Cases(ctx, query)
	if err != nil {
		return nil, s.problem(err)
	}
	list := caseList{Cases: cases}
	if len(cases) > in.Limit {
		list = caseList{Cases: cases[:in.Limit], NextCursor: cases[in.Limit-1].ID}
	}
	s.auditProfiles(ctx, list.Cases...)
	return &response[caseList]{list}, nil
}

func (s *api) getCase(ctx context.Context, in *caseInput) (*response[caseDetail], error) {
	view, err := s.agent.View(ctx, in.ID)
	if err != nil {
		return nil, s.problem(err)
	}
	s.auditProfiles(ctx, view.Summary)
	detail := caseDetail{View: view}
	if view.State == casefile.Closed || !s.store.Failing() {
		detail.CAD, err = s.store.Receipts(ctx, in.ID)
	}
	if view.State == casefile.Open && detail.CAD == nil { // a call taker needs the case more than its receipts
		detail.CAD, err = []store.Receipt{}, nil
	}
	return &response[caseDetail]{detail}, s.problem(err)
}

// auditProfiles must come before any response that holds a summary, since the caller's profile is in it.
func (s *api) auditProfiles(ctx context.Context, cases ...casefile.Summary) {
	var ids []string
	for i := range cases {
		if cases[i].Profile != nil {
			ids = append(ids, cases[i].ID)
		}
	}
	if len(ids) > 0 {
		s.gate.AuditEach(ctx, "profile", ids)
	}
}

// acted answers a request that changed a case.
func (s *api) acted(ctx context.Context, summary casefile.Summary, err error) (*response[casefile.Summary], error) {
	if err != nil {
		return nil, s.problem(err)
	}
	s.auditProfiles(ctx, summary)
	return &response[casefile.Summary]{summary}, nil
}
