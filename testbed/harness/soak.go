//go:build testbed

package harness

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
)

// Soaking reports whether the long runs are asked for, by CALLAGENT_SOAK=1.
func Soaking() bool { return os.Getenv("CALLAGENT_SOAK") == "1" }

// MeasureTheRealBuild has a soak run the binary without the race detector, which multiplies its time and memory.
// Call it before Main.
func MeasureTheRealBuild() {
	if !Soaking() {
		return
	}
	binary = sync.OnceValues(func() (string, error) {
		root, err := moduleRoot()
		if err != nil {
			return "", err
		}
		path := filepath.Join(buildDir, "callagent")
		if out, err := exec.Command("go", "build", "-C", root, "-buildvcs=false", "-o", path, "./cmd/callagent").CombinedOutput(); err != nil {
			return "", fmt.Errorf("building callagent: %w\n%s", err, out)
		}
		return path, nil
	})
}
