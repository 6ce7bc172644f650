package api

import (
	"context"
	"net/http"
	"reflect"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/callagent/callagent/internal/access"
	"github.com/callagent/callagent/internal/agent"
)

// roleExtension names, in the OpenAPI document, the least role that an operation takes.
const roleExtension = "x-role"

// route describes one operation. request is its method and its path under the prefix, such as "GET /cases".
func route(role access.Role, request, id, summary string) huma.Operation {
	method, path, _ := strings.Cut(request, " ")
	op := huma.Operation{OperationID: id, Method: method, Path: prefix + path, Summary: summary, Extensions: map[string]any{roleExtension: role}}
	if method != http.MethodGet {
		op.MaxBodyBytes = maxBodySize
	}
	return op
}

// checkRoles refuses a person whose role is below the operation's, and everyone if it names none.
func checkRoles(routes huma.API) func(huma.Context, func(huma.Context)) {
	return func(ctx huma.Context, next func(huma.Context)) {
		role, named := ctx.Operation().Extensions[roleExtension].(access.Role)
		if named && access.From(ctx.Context()).Role.Allows(role) {
			next(ctx)
			return
		}
		_ = huma.WriteErr(routes, ctx, http.StatusForbidden, "this needs the role "+string(role)) // the client has gone
	}
}

// action describes an operation on a case that one call taker may not do while another has it at a console.
// A case that someone has on the phone is open to all, since their screen is a console too.
func (s *api) action(routes huma.API, request, id, summary string) huma.Operation {
	op := route(access.CallTaker, request, id, summary)
	op.Middlewares = huma.Middlewares{func(ctx huma.Context, next func(huma.Context)) {
		person, row := access.From(ctx.Context()), s.agent.Board.Row(ctx.Param("id"))
		if row == nil || row.Desk == "" || row.Holder == person.Name || person.Role.Allows(access.Supervisor) {
			next(ctx)
			return
		}
		_ = huma.WriteErr(routes, ctx, http.StatusConflict, agent.ErrTaken.Error()+": "+row.Holder) // the client has gone
	}}
	return op
}

// describe adds to the OpenAPI document a type that no operation names.
func describe[T any](routes huma.API) {
	routes.OpenAPI().Components.Schemas.Schema(reflect.TypeFor[T](), true, "")
}

// who is the name for the journal. Only a program may say on whose behalf it acts.
func who(ctx context.Context, claimed string) string {
	if person := access.From(ctx); !person.Program {
		return person.Name
	}
	return claimed
}
