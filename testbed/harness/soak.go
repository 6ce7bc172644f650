//go:build testbed

package harness

import "os"

// Soaking reports whether the long runs are asked for, by CALLAGENT_SOAK=1.
func Soaking() bool { return os.Getenv("CALLAGENT_SOAK") == "1" }
