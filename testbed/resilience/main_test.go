//go:build testbed

// Package resilience tests that the built binary loses and doubles no call through crashes, outages and restarts.
// Every test ends in the same reconciliation. CALLAGENT_SOAK=1 runs each at full length, on a build without
// the race detector, and CALLAGENT_SEED chooses the moments.
package resilience

import (
	"cmp"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/callagent/callagent/testbed/harness"
)

func TestMain(m *testing.M) {
	if harness.Soaking() {
		harness.MeasureTheRealBuild()
	}
	harness.Main(m)
}

// size chooses between a test's short form and its soak.
func size[T any](short, soak T) T {
	if harness.Soaking() {
		return soak
	}
	return short
}

type dice struct{ *rand.Rand }

func newDice(t *testing.T) dice {
	t.Helper()
	seed, err := strconv.ParseUint(cmp.Or(os.Getenv("CALLAGENT_SEED"), "1"), 10, 64)
	must(t, err)
	t.Logf("CALLAGENT_SEED=%d", seed)
	return dice{rand.New(rand.NewPCG(seed, 0))}
}

// pause chooses the moment of a fault.
func (d dice) pause(most time.Duration) { time.Sleep(time.Duration(d.Int64N(int64(most)))) }

func writeFile(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
