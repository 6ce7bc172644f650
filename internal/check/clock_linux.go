package check

import (
	"syscall"
	"time"
)

// kernelSync reads what an NTP client has told the kernel. With no modes set, adjtimex changes nothing.
func kernelSync() (synchronised bool, within time.Duration, err error) {
	const timeError = 5 // TIME_ERROR
	var clock syscall.Timex
	state, err := syscall.Adjtimex(&clock)
	return state != timeError, time.Duration(clock.Maxerror) * time.Microsecond, err
}
