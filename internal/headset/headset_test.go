package headset

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtp"
	"pgregory.net/rapid"
)

const offer = "v=0\r\no=- 1 2 IN IP4 127.0.0.1\r\ns=-\r\nt=0 0\r\na=group:BUNDLE 0\r\nm=audio 9 UDP/TLS/RTP/SAVPF 111 0\r\nc=IN IP4 0.0.0.0\r\n" +
	"a=candidate:1 1 udp 2122260223 127.0.0.1 9 typ host\r\na=ice-ufrag:desk\r\na=ice-pwd:aaaaaaaaaaaaaaaaaaaaaaaa\r\n" +
	"a=fingerprint:sha-256 00:00:00:00:00:00:00:00:00:00:00:00:00:00:00:00:00:00:00:00:00:00:00:00:00:00:00:00:00:00:00:00\r\n" +
	"a=setup:actpass\r\na=mid:0\r\na=sendrecv\r\na=rtcp-mux\r\na=rtpmap:111 opus/48000/2\r\na=rtpmap:0 PCMU/8000\r\n"

var loopback = Config{IP: netip.MustParseAddr("127.0.0.1"), Trusted: netip.Addr.IsLoopback, Connected: func(*Headset, bool) {}}

func TestTheAnswerNamesOneAddressAndOneCodec(t *testing.T) {
	h, answer, err := Answer(t.Context(), loopback, offer)
	if err != nil {
		t.Fatal(err)
	}
	defer h.Close()
	for _, candidate := range candidateLine.FindAllString(answer, -1) {
		if !strings.Contains(candidate, " udp ") || !strings.Contains(candidate, " 127.0.0.1 ") {
			t.Errorf("candidate %q", candidate)
		}
	}
	if !strings.Contains(answer, "a=ice-lite") || strings.Contains(answer, "opus") || strings.Contains(h.peer.RemoteDescription().SDP, "a=candidate") {
		t.Errorf("answer:\n%s", answer)
	}
}

func TestAnOfferThatCannotBeServedIsRefused(t *testing.T) {
	for _, bad := range []string{"", "hello", strings.NewReplacer(" 111 0\r", " 111\r", "a=rtpmap:0 PCMU/8000\r\n", "").Replace(offer)} {
		if _, _, err := Answer(t.Context(), loopback, bad); err == nil || !strings.Contains(err.Error(), "the browser's offer") {
			t.Errorf("%.20q: %v", bad, err)
		}
	}
}

func TestSplicedStreamsOnlyMoveForward(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var s splicer
		var last rtp.Header
		now := time.Now()
		for call := range rapid.IntRange(1, 5).Draw(t, "calls") {
			pause := time.Duration(rapid.IntRange(0, 3600_000).Draw(t, "pause")) * time.Millisecond
			now = now.Add(pause)
			start := rapid.Uint32().Draw(t, "timestamp")
			for i := range uint32(3) {
				header := rtp.Header{SSRC: uint32(call + 1), SequenceNumber: uint16(start + i), Timestamp: start + i*frameSamples}
				s.renumber(&header, now)
				want := uint32(frameSamples)
				if i == 0 && call > 0 {
					want = max(want, uint32(pause.Milliseconds()*8))
				}
				if header.SequenceNumber != last.SequenceNumber+1 || header.Timestamp-last.Timestamp != want || header.Marker != (i == 0) {
					t.Fatalf("%+v after %+v", header, last)
				}
				last = header
			}
		}
	})
}
