package check

import (
	"context"
	"fmt"
	"net/http"
	"time"
)

const (
	// Beyond driftLimit the times of two systems' records no longer line up. Beyond skewLimit, signatures and sign-ins are near to being refused.
	driftLimit = 2 * time.Second
	skewLimit  = time.Minute

	mendClock = "run chrony or another NTP client against the centre's time source"
)

func checkKernelClock(_ context.Context, r *report) { r.judgeSync(kernelSync()) }

func (r *report) judgeSync(synchronised bool, within time.Duration, err error) {
	switch {
	case err != nil:
		r.warn("the kernel does not say whether the clock is synchronised: "+err.Error(), "see that the host keeps time by NTP")
	case !synchronised:
		r.warn("the kernel's clock is not synchronised", mendClock)
	default:
		r.ok("the kernel's clock is synchronised, to within %v", within.Round(time.Millisecond))
	}
}

// judgeDate takes the Date header of a SIP or HTTP response, which many peers leave out.
func (r *report) judgeDate(peer, date string, asked, answered time.Time) {
	if theirs, err := http.ParseTime(date); err == nil {
		r.judgeSkew(peer, theirs, time.Second, asked, answered)
	}
}

// judgeSkew reports the least that the clocks can differ by: theirs was read between asked and answered, and cut to its resolution.
func (r *report) judgeSkew(peer string, theirs time.Time, resolution time.Duration, asked, answered time.Time) {
	skew, way := theirs.Sub(answered), "behind"
	if skew < 0 {
		skew, way = asked.Sub(theirs.Add(resolution)), "ahead of"
	}
	detail, mend := fmt.Sprintf("this host is %v %s %s", skew.Round(time.Second), way, peer), "on both, "+mendClock
	switch r.as("clock"); {
	case skew > skewLimit:
		r.fail(detail, mend)
	case skew > driftLimit:
		r.warn(detail, mend)
	default:
		r.ok("this host agrees with %s", peer)
	}
}
