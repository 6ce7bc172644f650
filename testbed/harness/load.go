//go:build testbed

package harness

import (
	"strconv"
	"syscall"
	"testing"
)

// StartLoad has sipp call a HOST:PORT, one caller after another, until Finish. A caller who gets no response gives up.
func StartLoad(t testing.TB, to string, s Scenario) *SIPp {
	t.Helper()
	calls := strconv.Itoa(len(s.Callers))
	return startSIPp(t, s, to, "-m", calls, "-l", calls, "-r", strconv.Itoa(s.Rate),
		"-d", strconv.FormatInt(s.Hold.Milliseconds(), 10), "-recv_timeout", "25s")
}

// Finish has each load place no more calls and waits for the rest. It reports whether every call kept to its scenario.
func Finish(loads ...*SIPp) (clean bool) {
	for _, s := range loads {
		if s.process.exited() {
			s.t.Errorf("the load ended before the test did: %v\n%s", s.process.cmd.ProcessState, tail(contents(s.process.stderr)))
			continue
		}
		s.WaitReceived("SIP/2.0", 1) // by now sipp handles the signal
		must(s.t, s.process.cmd.Process.Signal(syscall.SIGUSR1))
	}
	clean = true
	for _, s := range loads {
		Wait(s.t, "sipp to finish its calls", s.process.exited)
		clean = clean && s.process.cmd.ProcessState.Success()
	}
	return clean
}
