// Package check tests a configuration against its peers, its files and its host, and says what to mend. It rings
// nobody, sends nothing that could become a text or an incident, writes no file and binds none of the agent's ports.
package check

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/server"
)

// Status is how a check came out.
type Status string

// With a Warning the agent runs, but less well than it could. With Failed it does not start, or a part of it cannot work.
const (
	OK      Status = "ok"
	Warning Status = "warning"
	Failed  Status = "failed"
)

// Finding is one thing that was found. It holds no secret.
type Finding struct {
	Status Status `json:"status"`
	Check  string `json:"check"` // mostly the name of a setting
	Detail string `json:"detail"`
	Mend   string `json:"mend,omitempty"`
}

// report gathers the findings of one check.
type report struct {
	check    string
	findings []Finding
}

func (r *report) ok(format string, args ...any) {
	r.findings = append(r.findings, Finding{OK, r.check, fmt.Sprintf(format, args...), ""})
}

func (r *report) warn(detail, mend string) {
	r.findings = append(r.findings, Finding{Warning, r.check, detail, mend})
}

func (r *report) fail(detail, mend string) {
	r.findings = append(r.findings, Finding{Failed, r.check, detail, mend})
}

// as names the findings that follow.
func (r *report) as(check string) *report {
	r.check = check
	return r
}

// job is a check that runs beside the others.
type job struct {
	name string
	run  func(context.Context, *report)
}

// world is what is being checked.
type world struct {
	*config.Config
	options server.Options
}

// grace lets a check that has run out of time say so in its own words.
const grace = 2 * time.Second

// Run returns its findings in a fixed order, at most two seconds after limit.
func Run(ctx context.Context, c config.Config, options server.Options, limit time.Duration) []Finding {
	w := world{&c, options}
	return runJobs(ctx, limit, slices.Concat(
		[]job{{"policy", w.checkPack}, {"service_area", w.checkArea}, {"profiles", w.checkProfiles}, {"secrets", w.checkSecrets}},
		[]job{{"data", w.checkStore}, {"sip", w.checkListeners}, {"certificates", w.checkCertificates}},
		w.sipPeers(), w.httpPeers(),
		[]job{{"clock", checkKernelClock}, {"max_calls", w.checkCapacity}},
	))
}

func runJobs(ctx context.Context, limit time.Duration, jobs []job) (findings []Finding) {
	patience, giveUp := context.WithTimeout(ctx, limit+grace)
	defer giveUp()
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	results := make([]chan []Finding, len(jobs))
	for i, j := range jobs {
		results[i] = make(chan []Finding, 1)
		go func() {
			r := report{check: j.name}
			j.run(ctx, &r)
			results[i] <- r.findings
		}()
	}
	for i, result := range results {
		select {
		case found := <-result:
			findings = append(findings, found...)
		case <-patience.Done():
			if len(result) > 0 {
				findings = append(findings, <-result...)
			} else { // a dead mount, say, which no deadline interrupts
				findings = append(findings, Finding{Failed, jobs[i].name, "the check did not finish", "see whether its files can be read, or give a longer --timeout"})
			}
		}
	}
	return findings
}
