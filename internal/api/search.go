package api

import (
	"context"
	"errors"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/callagent/callagent/internal/access"
	"github.com/callagent/callagent/internal/store"
)

// Filters choose cases for a search or an export. It is exported because huma skips an embedded type that is not.
type Filters struct {
	Text         string    `query:"q" maxLength:"200" doc:"Part of a number, a case's id or tag, or words of an address, type code, name or transcript"`
	From         time.Time `query:"from" doc:"Cases that began at or after this"`
	To           time.Time `query:"to" doc:"Cases that began before this"`
	State        string    `query:"state" enum:"open,closed"`
	Event        string    `query:"event" enum:"hangup,open_line,misdial"`
	Line         string    `query:"line" enum:"residence,business,coin,voip,femtocell,phase1,phase2"`
	Outcome      string    `query:"outcome" enum:"dispatched,record,none"`
	NeededPerson string    `query:"needed_person" enum:"true,false"`
}

func (f *Filters) search() store.Search {
	q := store.Search{Text: f.Text, From: f.From, To: f.To, State: f.State, Event: f.Event, Line: f.Line, Outcome: f.Outcome}
	if f.NeededPerson != "" {
		q.NeededPerson = new(f.NeededPerson == "true")
	}
	return q
}

type searchInput struct {
	Filters
	Limit  int    `query:"limit" minimum:"1" maximum:"1000" default:"100"`
	Cursor string `query:"cursor" maxLength:"96" doc:"The next_cursor of the page before"`
}

func (s *api) addSupervision(routes huma.API) {
	huma.Register(routes, route(access.ReadOnly, "GET /search", "search-cases", "Find cases, newest first"), s.searchCases)
	huma.Register(routes, route(access.Supervisor, "GET /statistics", "get-statistics", "Count a period's cases by the hour or day"), s.getStatistics)
	huma.Register(routes, route(access.Supervisor, "GET /audit", "list-audit", "The audit trail, newest first"), s.listAudit)
	export := route(access.Supervisor, "GET /export.csv", "export-cases", "The cases of a search, for a spreadsheet")
	export.Responses = map[string]*huma.Response{"200": {Description: "RFC 4180, in UTF-8", Content: map[string]*huma.MediaType{"text/csv": {}}}}
	huma.Register(routes, export, s.exportCases)
}

func (s *api) searchCases(ctx context.Context, in *searchInput) (*response[store.Matches], error) {
	query := in.search()
	query.Cursor, query.Limit = in.Cursor, in.Limit
	page, err := s.store.Search(ctx, query)
	return &response[store.Matches]{page}, s.queryProblem(ctx, err)
}

// queryProblem is problem for a query that the store may refuse, or that its reader may not wait for.
func (s *api) queryProblem(ctx context.Context, err error) error {
	switch {
	case errors.Is(err, store.ErrBadQuery):
		return huma.Error422UnprocessableEntity(err.Error())
	case err != nil && ctx.Err() != nil:
		return huma.Error503ServiceUnavailable("the request was given up")
	}
	return s.problem(err)
}
