package server

import (
	"testing"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/testbed/sim"
)

func TestCallerWhoGivesUpIsCounted(t *testing.T) {
	r := newRig(t, "valleycom")
	r.network.OnCallback(number, sim.RingsOut)
	r.awaitMetric("call_taker_destinations 0")
	caller := r.dial(mobile(500))
	r.speak(caller)
	r.awaitMetric("callers_waiting 1")
	caller.Hangup()
	r.awaitMetric(`caller_wait_seconds_count{result="gave_up"} 1`)
	r.awaitMetric(`caller_wait_seconds_count{result="answered"} 0`)
	r.awaitMetric("hangups_total 1")
}

func TestConversationIsOneAnsweredWaitAndNoHangUp(t *testing.T) {
	var queue extension
	r := newRig(t, "baseline", queue.asQueue)
	r.awaitMetric("call_taker_destinations 1")
	caller, taker := r.conversation(&queue)
	r.talk(caller, taker)
	r.post(r.newest("the case", attended).ID, "verdict", `{"verdict": "no_emergency"}`)
	caller.Hangup()
	r.newest("the case closes", closed)
	r.awaitMetric(`caller_wait_seconds_count{result="answered"} 1`)
	r.awaitMetric(`caller_wait_seconds_count{result="gave_up"} 0`)
	r.awaitMetric("hangups_total 0")
	r.awaitMetric("lines_without_media_total 0")
}

func TestLineWithoutMediaIsCounted(t *testing.T) {
	r := newRig(t, "baseline")
	r.network.OnCallback(number, sim.RingsOut)
	r.dial(house()).LoseMedia()
	r.awaitMetric("lines_without_media_total 1")
}

func TestDeferredCallbackIsNotDue(t *testing.T) {
	r := newRig(t, "valleycom", func(r *rig) { r.config.Callbacks.SurgeCallers = 1 })
	live := mobile(20)
	live.Number = "+12065550111"
	r.speak(r.dial(live))
	r.awaitMetric("callers_waiting 1")
	r.dial(house()).Hangup()
	r.newest("the callback is deferred", func(c casefile.Summary) bool { return noted(c, "The callback waits") })
	r.awaitMetric("callbacks_deferred_waiting 1")
	r.awaitMetric("callbacks_due_longest_wait_seconds 0")
}
