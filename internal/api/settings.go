package api

import (
	"context"
	"maps"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/callagent/callagent/internal/access"
	"github.com/callagent/callagent/internal/area"
	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/prompts"
)

// This file tells a console who is signed in, and how the centre is set up.

type settings struct {
	Name      string             `json:"name"`
	Role      access.Role        `json:"role" enum:"read_only,call_taker,supervisor"`
	Policy    string             `json:"policy"`
	Tiles     *config.Tiles      `json:"tiles,omitempty"`
	TypeCodes []string           `json:"type_codes"`
	Transfers []string           `json:"transfers" doc:"The agencies that a call can be given to"`
	Questions []prompts.Question `json:"questions"`
	Demo      []DemoCall         `json:"demo,omitempty"`
}

// DemoCall is a kind of simulated call that the demo can place.
type DemoCall struct {
	Kind  string       `json:"kind"`
	Title string       `json:"title"`
	Place func() error `json:"-"`
}

type demoInput struct {
	Kind string `path:"kind" maxLength:"40"`
}

func (s *api) addSettings(routes huma.API) {
	huma.Register(routes, route(access.ReadOnly, "GET /settings", "get-settings", "Who is signed in, and the centre's choices"), s.getSettings)
	huma.Register(routes, route(access.ReadOnly, "GET /area", "get-area", "The service area and its neighbours, simplified for drawing"),
		func(context.Context, *struct{}) (*response[area.Outline], error) {
			return &response[area.Outline]{s.agent.Areas.Outline()}, nil
		})
	if len(s.demo) > 0 {
		huma.Register(routes, route(access.CallTaker, "POST /demo/{kind}", "place-demo-call", "Place a simulated call"), s.placeDemoCall)
	}
}

func (s *api) getSettings(ctx context.Context, _ *struct{}) (*response[settings], error) {
	person, c := access.From(ctx), &s.agent.Config
	out := settings{
		Name: person.Name, Role: person.Role, Policy: s.agent.Pack().Title, Tiles: c.Console.Tiles, Demo: s.demo,
		TypeCodes: append([]string{}, c.Console.TypeCodes...), Transfers: []string{}, Questions: append([]prompts.Question{}, c.Console.Questions...),
	}
	for _, digits := range slices.Sorted(maps.Keys(c.People.TypeCodes)) {
		if code := c.People.TypeCodes[digits]; !slices.Contains(out.TypeCodes, code) {
			out.TypeCodes = append(out.TypeCodes, code)
		}
	}
	for _, agency := range c.People.Transfers {
		out.Transfers = append(out.Transfers, agency.Name)
	}
	return &response[settings]{out}, nil
}

func (s *api) placeDemoCall(_ context.Context, in *demoInput) (*struct{}, error) {
	i := slices.IndexFunc(s.demo, func(call DemoCall) bool { return call.Kind == in.Kind })
	if i < 0 {
		return nil, huma.Error404NotFound("no such kind of call")
	}
	return nil, s.problem(s.demo[i].Place())
}
