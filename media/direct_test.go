package media

import (
	"bytes"
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pion/rtp"
)

func TestDirectSessionsCarryAudioByRoleAndNoText(t *testing.T) {
	e, err := NewEndpoint(Config{})
	if err != nil {
		t.Fatal(err)
	}
	defer e.Close()
	const loud, louder = 0xA0, 0x90
	open := func(heard *atomic.Int64) *Session {
		s, err := e.OpenDirect(nil, func(packet []byte) {
			if code := packet[len(packet)-1]; code != 0xFF {
				heard.Store(int64(code))
			}
		})
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	var atCaller, atDesk atomic.Int64
	caller, desk := open(&atCaller), open(&atDesk)
	header, clock := rtp.Header{Version: rtpVersion, SSRC: 1}, time.Tick(framePeriod)
	talkUntil := func(heard *atomic.Int64, want int64) {
		for frames := 0; frames < 10 || heard.Load() != want; frames++ {
			if <-clock; frames > 1000 {
				t.Fatalf("heard %#x, want %#x", heard.Load(), want)
			}
			header.SequenceNumber, header.Timestamp = header.SequenceNumber+1, header.Timestamp+frameSamples
			for s, code := range map[*Session]byte{caller: loud, desk: louder} {
				packet, _ := (&rtp.Packet{Header: header, Payload: bytes.Repeat([]byte{code}, frameSamples)}).Marshal()
				s.Receive(packet)
			}
		}
	}
	bridge := NewBridge(caller)
	bridge.Join(desk, Listen, "desk4")
	caller.Write("this would be Baudot on a line")
	if talkUntil(&atDesk, loud); atCaller.Load() != 0 {
		t.Errorf("the caller heard %#x from a listener or from text", atCaller.Load())
	}
	bridge.Join(desk, Talk, "desk4")
	talkUntil(&atCaller, louder)
	if _, err := desk.Answer([]byte("v=0")); !errors.Is(err, errDirect) || desk.Offer() != nil {
		t.Errorf("a direct session took SDP: %v", err)
	}
}
