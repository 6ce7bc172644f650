package check

import (
	"context"
	"fmt"
	"strings"

	"github.com/callagent/callagent/internal/area"
	"github.com/callagent/callagent/internal/packfile"
	"github.com/callagent/callagent/internal/prompts"
	"github.com/callagent/callagent/internal/server"
	"github.com/callagent/callagent/smart911"
)

// This file checks what the agent reads at its start: the pack, prompts, the service area and profiles.

func (w world) checkPack(_ context.Context, r *report) {
	pack, err := packfile.LoadChecked(w.Policy)
	if err != nil {
		r.fail(err.Error(), `mend the pack, or name one from "callagent policy list"`)
	} else {
		r.ok("%s passes its check", pack.Name)
		if _, err := prompts.Load(pack, w.Prompts); err != nil {
			r.as("prompts").fail(err.Error(), "give prompts a folder of WAV files that are named after the pack's settings")
		} else {
			r.as("prompts").ok("every wording can be spoken")
		}
	}
	if w.Shadow {
		r.as("shadow").warn("shadow mode is on: no callback, text or incident is sent", "turn it off when the trial is over")
	}
	for _, gap := range server.Gaps(w.Config, pack, w.options) {
		r.as(gap.Setting).warn("not set: "+gap.Effect, "set "+gap.Setting)
	}
}

func (w world) checkArea(_ context.Context, r *report) {
	if _, err := area.Load(w.ServiceArea, w.Neighbours); err != nil {
		r.fail(err.Error(), "give service_area and neighbours each a GeoJSON file of polygons in WGS 84")
	} else if w.ServiceArea != "" {
		r.ok("%s can be read", strings.TrimSuffix(w.ServiceArea+" and "+w.Neighbours, " and "))
	}
}

// nobodysNumber is set aside for fiction, so looking it up reads no caller's profile.
const nobodysNumber = "+12065550100"

func (w world) checkProfiles(ctx context.Context, r *report) {
	source, err := server.OpenProfiles(w.Profiles, w.options)
	switch file, isFile := source.(*smart911.File); {
	case err != nil:
		r.fail(err.Error(), "give profiles a CSV file with a phone column, or a URL")
	case isFile:
		file.Close()
		r.judgeProfiles(w.Profiles, file.Status())
	case source != nil:
		if _, err := source.Lookup(ctx, nobodysNumber); err != nil {
			r.fail(err.Error(), "check the URL in profiles, and "+server.ProfilesTokenVariable)
		} else {
			r.ok("%s answers a look-up", hostOf(w.Profiles))
		}
	}
}

func (r *report) judgeProfiles(path string, s smart911.Status) {
	switch {
	case s.BadRowCount > 0:
		first := s.BadRows[0]
		r.warn(fmt.Sprintf("%s has %d profiles and %d faulty rows; line %d: %s", path, s.Profiles, s.BadRowCount, first.Line, first.Cause), "mend those rows")
	case s.Profiles == 0:
		r.warn(path+" has no profiles", "export the file again")
	default:
		r.ok("%s has %d profiles", path, s.Profiles)
	}
}
