package version

import (
	"runtime/debug"
	"testing"
)

func TestEachWayOfBuildingNamesWhatItKnows(t *testing.T) {
	const (
		commit = "0123456789abcdef0123456789abcdef01234567"
		pseudo = "v0.0.0-20260307180000-0123456789ab"
	)
	checkout := []debug.BuildSetting{{Key: "vcs", Value: "git"}, {Key: "vcs.revision", Value: commit}}
	for name, c := range map[string]struct {
		recorded        string
		settings        []debug.BuildSetting
		version, commit string
	}{
		"a checkout":               {pseudo, checkout, pseudo, commit},
		"a changed checkout":       {pseudo + "+dirty", checkout, pseudo + "+dirty", commit},
		"a checkout of a tag":      {"v1.2.0", checkout, "v1.2.0", commit},
		"a module at a commit":     {pseudo, nil, pseudo, commit[:12]},
		"a module after a tag":     {"v1.2.1-0.20260307180000-0123456789ab", nil, "v1.2.1-0.20260307180000-0123456789ab", commit[:12]},
		"a module at a tag":        {"v1.2.0", nil, "v1.2.0", unknown},
		"sources without git":      {"(devel)", nil, unknown, unknown},
		"a build that has no info": {"", nil, unknown, unknown},
	} {
		got := from(&debug.BuildInfo{Main: debug.Module{Version: c.recorded}, Settings: c.settings})
		if got.Version != c.version || got.Commit != c.commit {
			t.Errorf("%s: version %q, commit %q; want %q, %q", name, got.Version, got.Commit, c.version, c.commit)
		}
	}
}
