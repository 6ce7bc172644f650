package api

import (
	"context"

	"github.com/callagent/callagent/internal/store"
)

type auditInput struct {
	Case   string `query:"case" maxLength:"64" doc:"A case's id, or a tag, which means the newest case that has it"`
	Who    string `query:"who" maxLength:"256" doc:"A person's whole name"`
	Limit  int    `query:"limit" minimum:"1" maximum:"1000" default:"100"`
	Cursor string `query:"cursor" maxLength:"64" doc:"The next_cursor of the page before"`
}

type auditPage struct {
	Records    []store.AuditRecord `json:"records"`
	NextCursor string              `json:"next_cursor,omitempty" doc:"Absent on the last page"`
}

func (s *api) listAudit(ctx context.Context, in *auditInput) (*response[auditPage], error) {
	if in.Case != "" {
		named, err := s.store.Search(ctx, store.Search{ID: in.Case, Limit: 1})
		if err != nil {
			return nil, s.queryProblem(ctx, err)
		}
		if len(named.Cases) > 0 { // the trail may outlive a case
			in.Case = named.Cases[0].ID
		}
	}
	records, err := s.store.AuditTrail(ctx, store.AuditQuery{CaseID: in.Case, Who: in.Who, Before: in.Cursor, Limit: in.Limit + 1})
	page := auditPage{Records: records}
	if len(records) > in.Limit {
		page = auditPage{Records: records[:in.Limit], NextCursor: records[in.Limit-1].ID}
	}
	return &response[auditPage]{page}, s.queryProblem(ctx, err)
}
