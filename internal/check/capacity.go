package check

import (
	"context"
	"fmt"
	"syscall"
)

const (
	// A call with a call taker on it has two legs. Each takes a port for audio and one for text.
	portsPerCall, filesPerCall = 4, 4
	// otherFiles allows for SIP and HTTP connections, the store, look-ups, and the readers of bridged calls.
	otherFiles = 8000
)

func (w world) checkCapacity(_ context.Context, r *report) {
	var limit syscall.Rlimit // Go has raised it as far as it can, as it does for serve
	if err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit); err != nil {
		r.warn("the limit on open files cannot be read: "+err.Error(), `compare "ulimit -Hn" with max_calls`)
	} else {
		r.judgeFileLimit(w.MaxCalls, limit.Cur)
	}
	if w.RTPPorts.Max == 0 {
		return
	}
	even := int(w.RTPPorts.Max)/2 - (int(w.RTPPorts.Min)-1)/2
	if r.as("rtp_ports"); even < portsPerCall*w.MaxCalls {
		r.warn(fmt.Sprintf("its %d even ports are sure to carry only %d of %d calls", even, even/portsPerCall, w.MaxCalls),
			fmt.Sprintf("widen it to %d ports, or lower max_calls", 2*portsPerCall*w.MaxCalls))
	} else {
		r.ok("its %d even ports carry %d calls", even, w.MaxCalls)
	}
}

func (r *report) judgeFileLimit(calls int, limit uint64) {
	if need := uint64(filesPerCall*calls + otherFiles); limit < need {
		r.warn(fmt.Sprintf("%d calls can take %d open files, and the limit is %d", calls, need, limit), "raise LimitNOFILE or ulimit -Hn, or lower max_calls")
	} else {
		r.ok("the limit of %d open files is enough for %d calls", limit, calls)
	}
}
