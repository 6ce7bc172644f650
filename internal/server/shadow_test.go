package server

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/access"
	"github.com/callagent/callagent/internal/agent"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/prompts"
	"github.com/callagent/callagent/internal/store"
	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/policy"
	"github.com/callagent/callagent/sip"
	"github.com/callagent/callagent/testbed/sim"
)

// inShadow also fails the test if, by its end, anything has reached the caller's phone or CAD.
func inShadow(r *rig) {
	r.config.Shadow = true
	var sent atomic.Int32
	r.network.OnCallback(number, func(call *sip.Call) { sent.Add(1); sim.Busy(call) })
	r.network.OnText(number, func(string, string) { sent.Add(1) })
	r.Cleanup(func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		if sent.Load() > 0 || len(r.eidos) > 0 {
			r.Errorf("%d callbacks or texts and %d incidents were sent", sent.Load(), len(r.eidos))
		}
	})
}

func asks(task policy.Task) func(casefile.Summary) bool {
	return func(c casefile.Summary) bool {
		return slices.ContainsFunc(c.OpenTasks(), func(t casefile.Task) bool { return t.Task == task })
	}
}

func (r *rig) restartWithShadow(on bool) {
	r.Close()
	r.config.Shadow = on
	r.start()
}

func (r *rig) refusesInShadow(id, route, body string) {
	r.Helper()
	if status, reply := r.request(http.MethodPost, "/api/v1/cases/"+id+"/"+route, body); status != http.StatusConflict || !strings.Contains(reply, "shadow mode") {
		r.Errorf("POST %s: %d %s", route, status, reply)
	}
}

func TestShadowHangUpGoesToAPersonAndStaysUnsentOnceShadowIsOff(t *testing.T) {
	var queue extension
	r := newRig(t, "valleycom", inShadow, queue.asQueue)
	r.awaitMetric("shadow_mode 1")
	caller := r.dial(mobile(8))
	offer := queue.rings()
	if from := offer.Invite().Header("From")[0]; !strings.Contains(from, "911 NEW") || strings.Contains(strings.Join(offer.Invite().Header("Call-Info"), " "), "eido") {
		t.Errorf("the offer is from %s, with %q", from, offer.Invite().Header("Call-Info"))
	}
	caller.Hangup()
	r.ends("the offer", offer)
	c := r.newest("a task to call back", asks(policy.ReturnCall))
	if o, w := c.Outcome, c.Would; !c.Shadow || o.Callbacks != 0 || o.Incident || w.Callbacks != 1 || !w.Dispatch || !w.Assumed || w.Type != "HANGUP" {
		t.Fatalf("outcome %+v, would %+v", o, w)
	}
	queue.rings()
	r.refusesInShadow(c.ID, "callback", "")
	r.refusesInShadow(c.ID, "messages", `{"text": "Do you need help?"}`)
	r.awaitMetric(`incidents_total{kind="dispatch"} 0`)

	r.restartWithShadow(false)
	r.awaitMetric("shadow_mode 0")
	taker := queue.answer(media.AudioAndText)
	if from := taker.Invite().Header("From")[0]; !strings.Contains(from, "911 HANGUP") || !strings.Contains(from, number) {
		t.Errorf("the hang-up is announced from %s", from)
	}
	r.reads(taker, prompts.ShadowHangUp)
	r.succeed(taker.Press(r.Context(), "*1#"))
	r.reads(taker, prompts.ShadowNoUnits)
	c = r.newest("a task to enter the incident", asks(policy.RelayIncident))
	if c.Outcome.Incident || asks(policy.ReturnCall)(c) || !c.Would.Dispatch || c.Would.Assumed {
		t.Errorf("after the verdict: %+v", c)
	}
	if _, err := r.agent.EIDO(r.Context(), c.ID); !errors.Is(err, store.ErrNotFound) {
		t.Errorf("its EIDO by reference: %v", err)
	}

	r.restartWithShadow(false)
	var view agent.View
	r.get("/api/v1/cases/"+c.ID, &view)
	if !asks(policy.RelayIncident)(view.Summary) || view.CanCallBack || view.WriteBy != "" || !slices.ContainsFunc(view.Timeline, func(item casefile.Item) bool {
		return item.Kind == "would_call_back" && item.Shadow && !item.Action && item.Clause == "3.3.2.1"
	}) {
		t.Errorf("after another restart: %+v", view)
	}
	r.post(c.ID, "tasks/relay_incident", "")
	r.newest("the case closes", closed)
	if _, csv := r.request(http.MethodGet, "/api/v1/export.csv?q=shadow:dispatched", ""); !strings.Contains(csv, ",closed,none,,,,0,0,0,") ||
		!strings.HasSuffix(csv, ",true,dispatched,HANGUP,1,0,false\r\n") {
		t.Errorf("the export: %s", csv)
	}
	if report := must(r.agent.Store.Verify(r.Context(), "")); report.Cases != 1 || len(report.Damage) > 0 {
		t.Errorf("verify: %+v", report)
	}
}

func TestShadowHangUpsTakeTurnsAtThePhones(t *testing.T) {
	var queue extension
	r := newRig(t, "baseline", inShadow, queue.asQueue)
	announced := func() (call *sip.Call) {
		for call = queue.rings(); !strings.Contains(call.Invite().Header("From")[0], "HANGUP"); {
			call = queue.rings()
		}
		return call
	}
	var ringing []*sip.Call
	for i := range 4 {
		r.dial(sim.Caller{Number: fmt.Sprint("+1206555011", i)}).Hangup()
		if r.newest("a task to call back", asks(policy.ReturnCall)); i < 3 {
			ringing = append(ringing, announced())
		}
	}
	r.dial(mobile(8))
	for from := ""; !strings.Contains(from, number); { // until the live caller rings
		if from = queue.rings().Invite().Header("From")[0]; strings.Contains(from, "HANGUP") {
			t.Fatalf("a fourth hang-up rang: %s", from)
		}
	}
	must(r.network.PickUp(ringing[0]))
	if from := announced().Invite().Header("From")[0]; !strings.Contains(from, "5550113") {
		t.Errorf("the next to ring is %s", from)
	}
}

func TestShadowKeepsASilentLineThatThePackWouldDrop(t *testing.T) {
	var queue extension
	r := newRig(t, "valleycom", inShadow, queue.asQueue)
	caller := r.dial(mobile(50))
	c := r.newest("the pack would call back", func(c casefile.Summary) bool { return c.Would.Callbacks == 1 })
	if caller.End() != "" || !offered(c) || c.Heard != policy.Silence {
		t.Fatalf("the line has ended by %q, or is not on offer: %+v", caller.End(), c)
	}
	first := queue.answer(media.AudioOnly)
	r.newest("the call taker has the caller", attended)
	_ = first.Press(r.Context(), "*4#") // the agent hangs up on the last key
	second := queue.answer(media.AudioOnly)
	r.succeed(second.Play(r.Context(), sim.Silence(2500*time.Millisecond)))
	second.Hangup()
	r.ends("the caller", caller.Call)
	r.newest("a task to call back", asks(policy.ReturnCall))
}

func TestShadowConversationClosesWithNoTask(t *testing.T) {
	var queue extension
	r := newRig(t, "valleycom", inShadow, queue.asQueue)
	caller, taker := r.conversation(&queue)
	r.talk(caller, taker)
	caller.Hangup()
	if c := r.newest("the case closes", closed); len(c.Tasks) > 0 || c.Would.Callbacks > 0 || c.Would.Dispatch || !c.Would.Offered {
		t.Errorf("tasks %+v, would %+v", c.Tasks, c.Would)
	}
}

func TestShadowTextIsOfferedAndItsReplyIsRefusedAloud(t *testing.T) {
	var queue extension
	r := newRig(t, "baseline", inShadow, queue.asQueue)
	r.succeed(r.network.SendText(r.Context(), r.SIP, number, "+12065550199", "help"))
	taker := queue.answer(media.AudioAndText)
	r.reads(taker, "help")
	r.succeed(taker.WriteText(r.Context(), "where are you?\n"))
	r.reads(taker, prompts.ShadowNoTexts)
	if c := r.cases()[0]; !c.Shadow || c.Outcome.Texts > 0 || transcribed(c, casefile.FromCallTaker, "where") {
		t.Errorf("%+v", c)
	}
}

func TestShadowAbandonedEventIsOnTheBoard(t *testing.T) {
	topic := sip.NewTopic("emergency-AbandonedCall", "application/emergencyCallData.AbandonedCall+json")
	invite := "INVITE urn:service:sos SIP/2.0\r\nFrom: <tel:" + number + ">;tag=1\r\nCall-ID: gone\r\n\r\n"
	topic.Publish(must(json.Marshal(map[string]string{"invite": invite})))
	router := must(sip.Listen(sip.Config{Listen: "127.0.0.1:0", Topics: []*sip.Topic{topic}}))
	t.Cleanup(router.Close)
	r := newRig(t, "valleycom", inShadow, func(r *rig) {
		r.config.Events.AbandonedCalls = []sip.Destination{must(sip.ParseDestination("sip:esrp@" + router.Addr().String()))}
	})
	c, d := r.newest("a task to call back", asks(policy.ReturnCall)), r.openDesk("desk1", access.CallTaker)
	d.awaitRow("the hang-up", c.ID, func(row agent.Row) bool { return row.Need == "hangup" && row.Shadow && !row.Dispatched })
	d.refused("call_back", c.ID, "shadow mode")
	r.post(c.ID, "tasks/return_call", "")
	r.newest("the case closes", closed)
}

func TestShadowCallThatARestartCutsOffIsNotCalledBack(t *testing.T) {
	r := newRig(t, "valleycom", inShadow)
	r.dial(mobile(8))
	r.newest("the offer", offered)
	r.restartWithShadow(false)
	if c := r.newest("a task to call back", asks(policy.ReturnCall)); c.Would.Callbacks != 1 || c.Outcome.Callbacks != 0 {
		t.Errorf("outcome %+v, would %+v", c.Outcome, c.Would)
	}
}

func TestLiveCaseStaysLiveOnceShadowIsOn(t *testing.T) {
	r := newRig(t, "valleycom")
	r.network.OnCallback(number, sim.Busy)
	r.dial(mobile(8))
	r.newest("the greeting", func(c casefile.Summary) bool { return len(c.Transcript) > 0 })
	r.restartWithShadow(true)
	r.awaitEIDO("HANGUP")
	if c := r.newest("the dispatch", dispatched); c.Shadow || c.Would != nil || c.Outcome.Callbacks != 1 {
		t.Errorf("%+v", c)
	}
}
