package server

import (
	"slices"

	"github.com/callagent/callagent/internal/access"
	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/policy"
)

// Gap is a setting that an agent can start without, and what follows from that.
type Gap struct {
	Setting, Flag string // Flag is empty if there is none
	Effect        string
	filled        bool
}

// Gaps lists what is not configured. pack may be nil.
func Gaps(c *config.Config, pack *policy.Pack, options Options) []Gap {
	noPhone := "no phone rings; a live caller is offered at the consoles alone, and dispatched after 30 s"
	if c.Shadow {
		noPhone = "no phone rings; unless a console is open, a caller waits with nobody and gets no units"
	}
	return slices.DeleteFunc([]Gap{
		{"call_takers", "--call-takers", noPhone, len(c.People.CallTakers) > 0},
		{"trunk", "--trunk", "no callback can be placed; each becomes a task for a supervisor", len(c.Trunks) > 0 || c.Shadow},
		{"cad_webhook", "--cad-webhook", "incidents are journaled, but reach only a CAD that has subscribed", c.CADWebhook != "" || c.Conveyance.Required || c.Shadow},
		{"profiles", "--profiles", "no caller is known to want text messages", c.Profiles != "" || pack == nil || !pack.SendsTexts()},
		{"service_area", "", "every caller counts as inside it", c.ServiceArea != ""},
		{access.TokenVariable, "", "/api/v1 lets no program in", options.Token != ""},
		{"agency.number", "", "callbacks and texts are anonymous; many phones refuse those, and nobody can reply", c.Agency.Number != ""},
		{"agency.domain", "", "incidents are issued by " + config.PlaceholderDomain, c.Agency.Domain != config.PlaceholderDomain},
	}, func(g Gap) bool { return g.filled })
}
