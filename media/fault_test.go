package media

import (
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/callagent/callagent/media/sound"
)

func (c *call) faults() (faults []Fault) {
	c.eventsMu.Lock()
	defer c.eventsMu.Unlock()
	for _, event := range c.events {
		if fault, ok := event.(Fault); ok {
			faults = append(faults, fault)
		}
	}
	return faults
}

func (c *call) breakDetector() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.audio.receiver.listener.taps = nil
}

func TestPanicEndsOnlyThatSessionsListening(t *testing.T) {
	for name, breakIt := range map[string]func(*call){
		"a detector, on the reader": func(c *call) {
			c.breakDetector()
			c.peer.send(c.peer.ulaw(make([]int16, 30*frameSamples))...)
		},
		"a detector, on the clock": (*call).breakDetector,
		"the recording":            func(c *call) { c.Record(func([]int16) { panic("555-0100") }) },
		"the end of a prompt":      func(c *call) { c.Play(nil, func() { panic("555-0100") }) },
		"the sender": func(c *call) {
			c.confine(func() { c.audio.transport.direct = func([]byte) { panic("555-0100") } })
		},
	} {
		t.Run(name, func(t *testing.T) {
			e, err := NewEndpoint(Config{})
			if err != nil {
				t.Fatal(err)
			}
			broken, other := openCall(t, e), openCall(t, e)
			broken.answer(broken.peer.sdp("0"))
			other.answer(other.peer.sdp("0"))
			breakIt(broken)
			eventually(t, "the fault to be reported", func() bool { return len(broken.faults()) > 0 })

			var played atomic.Bool
			other.Play(NewClip(make([]int16, 5*frameSamples)), func() { played.Store(true) })
			eventually(t, "the clock to go on for another call", played.Load)
			if verdict := broken.Close().Verdict; verdict == sound.Silence || verdict == sound.Noise {
				t.Errorf("a line that nobody listened to counts as %s", verdict)
			}
			faults := broken.faults()
			if len(faults) != 1 || len(other.faults()) != 0 {
				t.Fatalf("%d faults on the broken call and %d on the other", len(faults), len(other.faults()))
			}
			if f := faults[0]; !strings.Contains(f.Stack, "panic(") || strings.Contains(f.Cause+f.Stack, "555-0100") {
				t.Errorf("the fault lacks its stack, or quotes its value: %+v", f)
			}
		})
	}
}

func TestCallerIsStillHeardAndRecordedAfterAFault(t *testing.T) {
	caller, taker := answered(t), answered(t)
	NewBridge(caller.Session).Join(taker.Session, Talk, "Desk 1")
	var recorded atomic.Bool
	caller.Record(func(samples []int16) { recorded.CompareAndSwap(false, louderThan(samples, 1000)) })
	caller.breakDetector()
	caller.deliver(caller.peer.ulaw(make([]int16, 30*frameSamples))...)
	if len(caller.faults()) != 1 {
		t.Fatal("no fault was reported")
	}
	for _, packet := range caller.peer.ulaw(slices.Repeat([]int16{8000}, 30*frameSamples)) {
		caller.deliver(packet)
		caller.run(1)
		taker.run(1)
	}
	for heard := false; !heard; { // read fails once there is no more
		heard = louderThan(staticFormats[0].codec.decode(nil, taker.peer.read().payload), 1000)
	}
	if !recorded.Load() {
		t.Error("the recording stopped")
	}
}

func TestPanicInTheLastFlushStillFreesThePort(t *testing.T) {
	c := answered(t)
	c.breakDetector()
	c.Close()
	if len(c.faults()) != 1 {
		t.Error("no fault was reported")
	}
	if conn, err := c.endpoint.bind(c.peer.to.Port()); err != nil {
		t.Error(err)
	} else {
		conn.close()
	}
}
