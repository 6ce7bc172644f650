package release

import (
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/config"
)

func unitSetting(t *testing.T, name string) string {
	t.Helper()
	found := regexp.MustCompile(`(?m)^` + name + `=(.*)$`).FindStringSubmatch(read(t, repository, "deploy/callagent.service"))
	if found == nil {
		t.Fatalf("the unit has no %s", name)
	}
	return found[1]
}

func TestUnitLeavesRoomForTheDefaults(t *testing.T) {
	defaults := config.Default()
	stop, err := time.ParseDuration(strings.TrimSuffix(unitSetting(t, "TimeoutStopSec"), "in"))
	must(t, err)
	if stop < defaults.DrainFor+30*time.Second {
		t.Errorf("systemd kills the agent after %v, and it may drain for %v", stop, defaults.DrainFor)
	}
	descriptors, err := strconv.Atoi(unitSetting(t, "LimitNOFILE"))
	must(t, err)
	if needed := 4*defaults.MaxCalls + 8000; descriptors < needed { // docs/limits.md
		t.Errorf("LimitNOFILE is %d, and max_calls needs %d", descriptors, needed)
	}
	if state := "/var/lib/" + unitSetting(t, "StateDirectory"); state != dataFolder {
		t.Errorf("the service can write to %s, and its data is in %s", state, dataFolder)
	}
}
