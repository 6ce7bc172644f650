//go:build testbed

package switches

import (
	"net"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/callagent/callagent/testbed/harness"
)

// Router sets Kamailio up. Each address is HOST:PORT.
type Router struct {
	Listen string
	// Agents take 911 calls over TCP, in order of preference.
	Agents []string
	// RoundRobin has the agents share the calls instead.
	RoundRobin bool
	// Carrier takes calls and texts to numbers, and PBX the rest, over UDP.
	Carrier, PBX string
}

// StartKamailio runs a record-routing router until the test ends.
func StartKamailio(t testing.TB, r Router) {
	t.Helper()
	program, err := lookPath("kamailio")
	must(t, err)
	dir := shortTempDir(t)
	priorities := map[string]int{}
	for i, agent := range r.Agents {
		priorities[agent] = len(r.Agents) - i
	}
	configure(t, "kamailio", dir, struct {
		Router
		Dir        string
		Priorities map[string]int
	}{r, dir, priorities})
	cmd := exec.Command(program, "-f", filepath.Join(dir, "kamailio.cfg"), "-DD", "-E", "-S", "-m", "16", "-Y", dir, "-w", dir)
	harness.StartServer(t, "Kamailio", cmd, func() bool {
		conn, err := net.Dial("tcp", r.Listen)
		return err == nil && conn.Close() == nil
	})
}
