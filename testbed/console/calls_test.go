//go:build testbed

package console

import (
	"strings"
	"testing"
	"time"

	"github.com/callagent/callagent/testbed/browser"
	"github.com/callagent/callagent/testbed/harness"
	"github.com/callagent/callagent/testbed/sim"
)

func TestListenThenTalkThenDispatch(t *testing.T) {
	c := startCentre(t, harness.Options{})
	b := c.openDesk("desk4", "call_taker", browser.Options{})
	ear := harness.NewEar(t)
	c.StartCall(harness.Scenario{
		Name: "play-audio", Callers: []string{number + ";47.38093;-122.23484;30"}, Hold: time.Minute, Ear: ear,
		Audio: append(sim.Keys("555"), sim.Tone(time.Minute, callerHz)...),
	})
	b.WaitText(".board", "(206) 555-0100")
	b.Wait("the alert sounds", `alertTones > 0 && document.title.includes("(1) WAITING")`)
	b.Press("o", "Enter")
	b.WaitText(".next", "If nobody takes the caller, in 0:")

	b.Press("l")
	b.WaitText(".standing", "You are listening, and cannot be heard")
	b.Wait("the caller's tone in the headset", hears(callerHz))
	listened := len(ear.Samples())
	harness.Wait(t, "two seconds of listening", func() bool { return len(ear.Samples()) > listened+2*harness.SampleRate })
	if heard := tenthsOfTone(ear.Samples(), microphoneHz); heard > 0 || c.Metric("callagent_callers_waiting") != 1 {
		t.Fatalf("a listener was heard for %d tenths of a second, or counted as the call taker", heard)
	}

	b.Press("m")
	b.WaitText(".standing", "You are talking")
	harness.Wait(t, "the microphone's tone at the caller", func() bool { return tenthsOfTone(ear.Samples(), microphoneHz) >= 5 })
	b.Wait("the caller's tone, still", hears(callerHz))

	b.Press("d")
	b.Type("MEDIC")
	b.Press("Enter")
	b.WaitText(".case-bar", "Dispatched: MEDIC")
	b.Press("e")
	b.WaitText(".standing", "Closed")
	found := c.journals("desk4 is listening", "desk4 took the caller", "desk4's verdict: emergency, type MEDIC", "desk4 left the call", "Hang up")
	if post := c.cad.WaitDispatch(found.ID); post.EIDO.Incident.Type != "MEDIC" {
		t.Errorf("CAD received %s", post.Body)
	}
}

func TestATTYConversation(t *testing.T) {
	c := startCentre(t, harness.Options{})
	b := c.openDesk("desk4", "call_taker", browser.Options{NoMicrophone: true})
	b.WaitText(".banners", "No microphone")
	phone := c.dial(mobile(number))
	reads := func(text string) {
		harness.Wait(t, "the TTY to show "+text, func() bool { return strings.Contains(phone.Heard().Text, text) })
	}
	c.must(phone.Type(t.Context(), "FIRE GA"))
	b.WaitText("#answer", "TTY")
	b.Press("a")
	b.WaitText(".log .caller", "FIRE GA")
	b.Wait("the message field has the focus", `document.activeElement.id === "message"`)
	b.Press("Alt+1")
	reads("WHERE ARE YOU")
	c.must(phone.Type(t.Context(), "12 OAK GA"))
	b.WaitText(".log", "12 OAK GA")
	b.Type("get out")
	b.Press("Enter", "Escape", "d")
	b.Type("FIRE")
	b.Click("dialog [name=address]")
	b.Type("12 Oak St")
	b.Press("Enter")
	b.WaitText(".case-bar", "Dispatched: FIRE")
	b.Press("e")
	<-phone.Done()
	reads("GET OUT GA") // the call ends only once that has been typed
	if post := c.cad.WaitDispatch(c.journals("desk4 wrote to the caller").ID); !strings.Contains(post.Body, "12 Oak St") {
		t.Errorf("CAD received %s", post.Body)
	}
}

func TestTheCallerOutlivesTheBrowser(t *testing.T) {
	c := startCentre(t, harness.Options{})
	first, second := c.openDesk("desk4", "call_taker", browser.Options{}), c.openDesk("desk5", "call_taker", browser.Options{})
	phone := c.waitingCaller(number)
	take := func(b *browser.Browser) {
		b.WaitText("#answer", "Take next")
		b.Press("a")
		b.WaitText(".standing", "You are talking")
	}
	take(first)
	second.WaitText(".board .urgency-4", "desk4")
	second.WaitText("#answer", "Nothing to take")

	first.Freeze() // nothing is closed, as when a cable is pulled
	take(second)
	first.Thaw()
	first.WaitText(".board .urgency-4", "desk5")
	first.WaitText(".status", "Headset ready")
	second.Kill()
	take(first)
	c.journals("desk4 took", "desk4 lost their", "Offer the caller", "desk5 took", "desk5 lost their console", "Offer the caller", "desk4 took")
	if phone.End() != "" {
		t.Errorf("the caller's line ended: %s", phone.End())
	}
}

func TestThePageRecoversFromARestart(t *testing.T) {
	c := startCentre(t, harness.Options{})
	b := c.openDesk("desk4", "call_taker", browser.Options{})
	c.Kill()
	b.WaitText(".banner.lost", "NOT CONNECTED")
	b.Wait("the alarm and the title", `alertTones > 0 && document.title.startsWith("NOT CONNECTED")`)
	b.CheckAccessibility()
	c.Start()
	b.WaitText(".status", "Headset ready")
	b.Wait("the banner goes", `!document.querySelector(".banner.lost")`)
	phone := c.waitingCaller(number)
	go phone.Play(t.Context(), sim.Tone(time.Minute, callerHz)) //nolint:errcheck // it ends with the test
	b.WaitText("#answer", "Take next")
	b.Press("a")
	b.Wait("the caller's tone in the headset", hears(callerHz))

	harness.Command(t, "", "user", "remove", "desk4", "--data", c.data)
	b.WaitText(".sign-in", "You have been signed out")
	c.journals("desk4 lost their console", "Offer the caller")
}

func TestSlipsOfTheKeysSendAndClearNothing(t *testing.T) {
	c := startCentre(t, harness.Options{})
	b := c.openDesk("desk4", "call_taker", browser.Options{})
	c.network.OnText(number, func(string, string) {})
	c.text(number, "sorry")
	b.WaitText("#answer", "Text message")
	b.Press("a")
	b.WaitText(".standing", "You have this caller")

	b.Press("Escape")
	b.Press(strings.Split("hold on", "")...) // with no field in focus
	b.Press("Enter")
	b.Wait("no dialog has opened", `!document.querySelector("dialog")`)
	press(b, "Dispatch")
	b.Wait("the type code has the focus", `document.activeElement.name === "type"`)
	b.Type("o you need help")
	b.Press("Enter")
	b.WaitText("dialog .error", "is not a known type code. No location is known.")
	b.Press("Escape")

	press(b, "End conversation")
	b.Click("dialog [value=misdial]")
	c.text(number, "he is back")
	b.WaitText(".log", "he is back")
	b.Press("Enter")
	b.WaitText("dialog .error", "The caller has replied")
	b.Press("Escape")
	press(b, "Put back")
	b.WaitText("#answer", "Take next")
	if found := c.journals("desk4 put the case back"); found.Outcome.Dispatch || len(c.Case(found.ID).Items("verdict_given")) > 0 {
		t.Errorf("%+v", found)
	}
}
