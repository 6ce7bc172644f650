//go:build testbed

package bench

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// cpuTime is what all of a process's threads have used, in user and kernel mode, also those that have ended.
func cpuTime(t testing.TB, pid int) time.Duration {
	const schedulerClock = 2 // as clock_getcpuclockid(3) makes the id
	var used unix.Timespec
	must(t, unix.ClockGettime(int32(^pid<<3|schedulerClock), &used))
	return time.Duration(used.Nano())
}

// peakMiB is the most that a process has had resident, with the pages of its program.
func peakMiB(t testing.TB, pid int) float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	must(t, err)
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	var kiB float64
	_, err = fmt.Sscan(line, &kiB)
	must(t, err)
	return kiB / 1024
}
