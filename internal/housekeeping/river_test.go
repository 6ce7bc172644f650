//go:build testbed

package housekeeping

import (
	"testing"

	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/testpg"
)

func TestNodesShareTheChores(t *testing.T) {
	server := must(testpg.Start())
	t.Cleanup(server.Close)
	url, retention := must(server.NewDatabase()), config.Retention{Cases: day}
	houses := []House{newHouse(t, url, t.TempDir(), retention), newHouse(t, url, t.TempDir(), retention)}

	// Neither a start nor a stop needs the database.
	server.Down()
	houses[0].Start()()
	check(server.Up())

	waitKept(t, houses...)
}
