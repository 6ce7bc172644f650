package server

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/access"
	"github.com/callagent/callagent/internal/agent"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/prompts"
	"github.com/callagent/callagent/sip"
	"github.com/callagent/callagent/testbed/sim"
)

func (r *rig) waitingCaller(from string) (*sim.Phone, string) {
	caller := mobile(8)
	caller.Number = from
	phone := r.dial(caller)
	if err := phone.Press(r.Context(), "5"); err != nil {
		r.Fatal(err)
	}
	return phone, r.newest("the offer", func(c casefile.Summary) bool { return c.Number == from && offered(c) }).ID
}

func TestOnlyOneConsoleGetsACase(t *testing.T) {
	r := newRig(t, "baseline")
	var desks []*desk
	for i := range 6 {
		desks = append(desks, r.openDesk(fmt.Sprint("desk", i), access.CallTaker))
	}
	var id string
	var winner atomic.Int64
	for round := range 10 {
		from := fmt.Sprint("+1206555011", round)
		if err := r.network.SendText(r.Context(), r.SIP, from, number, "help"); err != nil {
			t.Fatal(err)
		}
		id = r.newest("the offer", func(c casefile.Summary) bool { return c.Number == from }).ID
		var winners atomic.Int64
		var takers sync.WaitGroup
		for i, d := range desks {
			takers.Go(func() {
				if refusal := d.try("take", id); refusal == "" {
					winners.Add(1)
					winner.Store(int64(i))
				} else if !strings.Contains(refusal, "someone else has this case: desk") {
					t.Error(refusal)
				}
			})
		}
		if takers.Wait(); winners.Load() != 1 {
			t.Fatalf("%d call takers have one case", winners.Load())
		}
	}

	holder, other, path := desks[winner.Load()], desks[(winner.Load()+1)%6], "/api/v1/cases/"+id
	for _, route := range []string{"verdict", "messages", "transfer", "rebid", "callback", "monitor", "tasks/broadcast"} {
		if response, body := other.send(http.MethodPost, path+"/"+route, "{}"); !strings.Contains(body, "someone else has") { //nolint:bodyclose // send has
			t.Errorf("%s on another's case: %s %s", route, response.Status, body)
		}
	}
	if status := other.status(http.MethodPost, path+"/notes", `{"text": "known address"}`); status != http.StatusOK {
		t.Errorf("a note on another's case: %d", status)
	}
	supervisor := r.openDesk("supervisor1", access.Supervisor)
	supervisor.do("take_over", id)
	holder.awaitRow("the supervisor has it", id, func(row agent.Row) bool { return row.Holder == "supervisor1" && len(row.Listeners) == 1 })
	holder.do("end", id) // it is no longer theirs to end
	supervisor.do("put_back", id)
	r.told(id, "supervisor1 took the caller", "supervisor1 put the case back", "Offer the caller")
	other.do("take", id)
}

func TestAPhoneAndAConsoleNeverBothHaveTheCaller(t *testing.T) {
	offers := make(chan *sip.Call, 10)
	r := newRig(t, "baseline", func(r *rig) {
		r.config.People.CallTakers = []sip.Destination{must(r.network.Extension("1001", func(call *sip.Call) {
			call.Ring()
			offers <- call
		}))}
	})
	d := r.openDesk("desk4", access.CallTaker)
	_, id := r.waitingCaller(number)
	d.refused("take", id, "microphone is not connected") // the caller would be taken by nobody
	d.wearHeadset()
	ringing := <-offers
	d.do("take", id)
	<-ringing.Done()

	d.do("put_back", id)
	must(r.network.PickUp(<-offers))
	d.awaitRow("the phone has it", id, func(row agent.Row) bool { return row.Holder == "Call taker 1001" })
	d.refused("take", id, "Call taker 1001 is on the phone")
	d.refused("talk", id, "Call taker 1001 is on the phone")
	d.do("listen", id)
	if status := d.status(http.MethodPost, "/api/v1/cases/"+id+"/verdict", `{"verdict": "misdial"}`); status != http.StatusOK {
		t.Errorf("a verdict from the screen beside the phone: %d", status)
	}
}

func TestAHeadsetIsOnOneLineAndMustKeepSending(t *testing.T) {
	r := newRig(t, "baseline", func(r *rig) { r.config.People.MediaTimeout = 2 * time.Second })
	d := r.openDesk("desk4", access.CallTaker)
	unplug := d.wearHeadset()
	_, first := r.waitingCaller(number)
	_, second := r.waitingCaller("+12065550101")
	d.do("listen", second)
	d.do("take", first)
	r.told(second, "desk4 is listening", "desk4 has stopped listening")
	d.refused("take", second, "you are with the caller of case")
	d.refused("listen", second, "you are with the caller of case")
	unplug()
	r.told(first, "desk4 took the caller", "desk4 lost their headset", "Offer the caller")
	d.awaitRow("it waits again", first, func(row agent.Row) bool { return row.Waiting && row.Holder == "" })
}

func TestAConsoleCountsAsADestination(t *testing.T) {
	r := newRig(t, "baseline", func(r *rig) { r.config.People.OfferAlways = true })
	d := r.openDesk("desk4", access.CallTaker)
	d.wearHeadset()
	r.dial(mobile(8))
	id := r.newest("the case", func(casefile.Summary) bool { return true }).ID
	d.awaitRow("it is offered at once", id, func(row agent.Row) bool { return row.Need == "new" && row.Waiting })
	d.do("take", id)
	d.awaitRow("the call taker talks", id, func(row agent.Row) bool { return row.Talking })
}

func TestYesOrNoByKey(t *testing.T) {
	r := newRig(t, "baseline")
	phone, id := r.waitingCaller(number)
	r.post(id, "messages", `{"text": "Is there a fire?", "yes_no": true}`)
	r.told(id, "Is there a fire? "+prompts.YesOrNo)
	r.eventually("the key is read", func() bool {
		_ = phone.Play(r.Context(), slices.Concat(sim.Keys("2"), sim.Silence(time.Second)))
		transcript := r.cases()[0].Transcript
		return transcript[len(transcript)-1].Text == "2 (no)"
	})
	if c := r.cases()[0]; c.Heard != "help" || c.State != casefile.Open || !slices.ContainsFunc(c.Transcript, func(u casefile.Utterance) bool { return u.Text == "5" }) {
		t.Errorf("a no must clear nothing: %+v", c)
	}
}

func TestACallTakerCallsBackAndIsPutThrough(t *testing.T) {
	r := newRig(t, "baseline")
	d := r.openDesk("desk4", access.CallTaker)
	d.wearHeadset()
	phone, id := r.waitingCaller(number)
	d.do("take", id)
	d.refused("call_back", id, "they are on the line")
	r.post(id, "verdict", `{"verdict": "misdial"}`)
	d.do("end", id)
	<-phone.Done()
	r.newest("the case closes", closed)

	r.network.OnCallback(number, sim.Busy)
	d.do("call_back", id)
	r.told(id, "desk4 ordered a callback", "The callback was busy", "Close the case")
	if c := r.cases()[0]; c.Outcome.Dispatch {
		t.Fatalf("a follow-up that was not answered sent units: %+v", c.Outcome)
	}

	r.network.OnCallback(number, func(call *sip.Call) {
		if phone, err := r.network.PickUp(call); err == nil {
			_ = phone.Play(r.Context(), slices.Concat(sim.Silence(time.Second/2), must(prompts.Speak(prompts.Misdial))))
		}
	})
	d.do("call_back", id)
	r.told(id, "The callback was answered", "desk4 is listening", "Heard a voice", "desk4 took the caller")
	d.awaitRow("the microphone opens", id, func(row agent.Row) bool { return row.Talking })
}

func TestTheForecastComesTrue(t *testing.T) {
	r := newRig(t, "valleycom", func(r *rig) { r.config.Callbacks.RingFor = 4 * time.Second })
	r.network.OnCallback(number, sim.RingsOut)
	r.dial(mobile(8)).Hangup()
	id := r.newest("the callback", func(c casefile.Summary) bool { return c.Outcome.Callbacks == 1 }).ID
	var view agent.View
	r.eventually("it rings", func() bool {
		r.get("/api/v1/cases/"+id, &view)
		return len(view.Next) == 1 && !view.Next[0].At.IsZero()
	})
	next := view.Next[0]
	if next.When != "If the callback is not answered" || next.Then[0].Kind != "write_incident" || next.Then[0].Clause != "3.3.2.1" {
		t.Fatalf("next: %+v", next)
	}
	r.told(id, "The callback was not answered", next.Then[0].Text)
	if c := r.newest("it closes", closed); c.Updated.Before(next.At) || c.TimeToCallbackS == nil || c.NeededPerson {
		t.Errorf("foreseen for %v: %+v", next.At, c)
	}
}

func TestACallbackToSomeoneWhoTextedStaysSilent(t *testing.T) {
	r := newRig(t, "baseline")
	d := r.openDesk("desk4", access.CallTaker)
	d.wearHeadset()
	answered := make(chan *sim.Phone, 2)
	r.network.OnCallback(number, func(call *sip.Call) {
		if phone, err := r.network.PickUp(call); err == nil {
			answered <- phone
			_ = phone.Play(r.Context(), slices.Concat(sim.Silence(time.Second/2), must(prompts.Speak(prompts.Misdial))))
		}
	})
	if err := r.network.SendText(r.Context(), r.SIP, number, "+12065550199", "he is in the house"); err != nil {
		t.Fatal(err)
	}
	id := r.newest("the offer", offered).ID
	d.do("take", id)
	d.do("call_back", id)
	r.told(id, "The callback was answered", "Heard a voice")
	if r.agent.Board.Row(id).Talking {
		t.Fatal("the microphone opened by itself")
	}
	d.do("talk", id)
	(<-answered).Hangup()
	d.awaitRow("the microphone closes with the line", id, func(row agent.Row) bool { return !row.LineUp && !row.Talking && row.Holder == "desk4" })
}
