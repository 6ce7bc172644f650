package agent

import (
	"regexp"
	"strings"
	"sync/atomic"
	"time"

	"github.com/callagent/callagent/internal/calldata"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/pidflo"
	"github.com/callagent/callagent/sip"
)

// maxWaitingUpdates bounds the requests that a call can pile up in its case's mailbox.
const maxWaitingUpdates = 256

// followUpdates reads what a call says of itself after its INVITE: a new location, or a key.
func (r *runner) followUpdates(l *leg, call *sip.Call) {
	var waiting atomic.Int32
	call.OnUpdate(func(request *sip.Message) {
		if waiting.Load() >= maxWaitingUpdates {
			r.agent.reached(limitCaseEntries)
			return
		}
		waiting.Add(1)
		r.onLeg(l, func() {
			waiting.Add(-1)
			if key, pressed := relayedKey(request); pressed {
				r.pressed(key)
			}
			r.updateLocation(calldata.Read(request).Location, time.Now())
		})
	})
}

func (r *runner) updateLocation(location *pidflo.Location, sent time.Time) {
	// A session refresh repeats the location that we have.
	if location != nil && location.Dispatchable() && !sameFix(location, r.file.LastFix(casefile.FromCall)) {
		r.newFix(casefile.FromUpdate, location, sent)
	}
}

var keySignal = regexp.MustCompile(`(?im)^\s*(?:signal\s*=\s*)?(1[01]|[0-9*#A-D])\s*$`)

// relayedKey reads a key that a gateway sent by INFO. i3 forbids that, but the caller pressed it all the same.
func relayedKey(request *sip.Message) (key string, pressed bool) {
	for _, part := range request.Parts {
		if !strings.HasPrefix(part.ContentType, "application/dtmf") {
			continue
		}
		if match := keySignal.FindSubmatch(part.Body); match != nil {
			return strings.NewReplacer("10", "*", "11", "#").Replace(strings.ToUpper(string(match[1]))), true
		}
		return "?", true
	}
	return "", false
}
