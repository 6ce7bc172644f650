package headset

import (
	"time"

	"github.com/pion/rtp"
)

const frameSamples = sampleRate / 50

// splicer joins the streams of one call after another into the single stream that a browser expects.
// SRTP would drop a packet whose number went back as a replay (RFC 3711 section 3.3.2).
type splicer struct {
	source    uint32
	offset    uint32
	sequence  uint16
	timestamp uint32
	at        time.Time
}

func (s *splicer) renumber(header *rtp.Header, now time.Time) {
	if s.at.IsZero() {
		s.at = now
	}
	if header.SSRC != s.source {
		pause := uint32(now.Sub(s.at) / (time.Second / sampleRate))
		s.source, s.offset, header.Marker = header.SSRC, s.timestamp+max(pause, frameSamples)-header.Timestamp, true
	}
	s.sequence++
	s.timestamp, s.at = header.Timestamp+s.offset, now
	header.SequenceNumber, header.Timestamp = s.sequence, s.timestamp
}
