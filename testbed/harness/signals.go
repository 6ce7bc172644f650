//go:build testbed

package harness

import "syscall"

// PID is that of the agent's current run.
func (a *Agent) PID() int { return a.process.cmd.Process.Pid }

// Signal sends the agent a signal, such as SIGSTOP.
func (a *Agent) Signal(signal syscall.Signal) {
	a.t.Helper()
	must(a.t, a.process.cmd.Process.Signal(signal))
}

// Drain ends the agent with SIGTERM alone, which waits for its live calls. It must exit 0.
func (a *Agent) Drain() {
	a.t.Helper()
	a.Signal(syscall.SIGTERM)
	a.WaitExit()
}

// WaitExit is Drain for an agent that has had its SIGTERM.
func (a *Agent) WaitExit() {
	a.t.Helper()
	p := a.process
	a.process = nil
	if Wait(a.t, "the agent to drain", p.exited); !p.cmd.ProcessState.Success() {
		a.t.Errorf("after SIGTERM: %v\n%s", p.cmd.ProcessState, tail(a.Log()))
	}
}
