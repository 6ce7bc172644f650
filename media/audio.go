package media

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/pion/rtp"
)

const (
	rtpVersion    = 2
	rtpHeaderSize = 12
	maxCatchUp    = 10 // frames sent at once after a stall; more would overflow a jitter buffer
)

// audioStream is the RTP of a call's audio, in both directions.
type audioStream struct {
	transport transport
	proto     string
	direction direction // ours
	listed    []format  // in our last SDP
	unused    bool      // the call has text alone

	codecs   [128]codec // by incoming payload number
	incoming rtp.Packet
	receiver *receiver
	heardAt  time.Time // the last audio or comfort noise
	onAudio  func(*packet)
	tones    toneWatch

	sending  format // noCodec while we may not send
	player   player
	keyboard *keyboard  // nil until there is live text to type
	composer *composer  // nil until there is more than prompts to send
	credit   int        // frames sent ahead of the clock
	finished []func()   // the done functions of items that have ended
	header   rtp.Header // of the next packet
	outgoing [rtpHeaderSize + frameSamples]byte
	unsent   time.Duration
}

func newAudioStream(socket *socket, listener *Listener) *audioStream {
	a := &audioStream{
		transport: transport{socket: socket},
		proto:     "RTP/AVP",
		receiver:  newReceiver(listener),
		header:    newHeader(),
	}
	a.expect(nil)
	return a
}

// newHeader begins a stream at random numbers (RFC 3550 section 5.1).
func newHeader() rtp.Header {
	return rtp.Header{
		Version: rtpVersion, Marker: true, SSRC: rand.Uint32(),
		SequenceNumber: uint16(rand.N(1 << 15)), Timestamp: rand.Uint32() >> 1,
	}
}

// expect rebuilds the payload map. The static numbers always work, since some gateways change law
// without saying so.
func (a *audioStream) expect(lists ...[]format) {
	a.codecs = payloadMap(staticFormats, slices.Concat(lists...))
}

// receive takes a datagram from a trusted source and reports whether it was media.
func (a *audioStream) receive(datagram []byte, from netip.AddrPort, now time.Time) bool {
	p := &a.incoming
	if !parseRTP(p, a.transport.open(datagram, from), a.header.SSRC) || a.unused {
		return false
	}
	switch c := a.codecs[p.PayloadType]; {
	case c == keyEvents:
		a.receiver.key(p)
	case c == comfortNoise, c.isG711() && len(p.Payload) > 0:
		a.heardAt = now
		if decoded := a.receiver.audio(p, c); decoded != nil && a.onAudio != nil {
			a.onAudio(decoded)
		}
	default:
		return false
	}
	a.transport.heard(from, now)
	return true
}

// parseRTP refuses RTCP, and our own packets looped back (RFC 3550 section 8.2).
func parseRTP(p *rtp.Packet, datagram []byte, ours uint32) bool {
	return !isRTCP(datagram) && p.Unmarshal(datagram) == nil && p.Version == rtpVersion && p.SSRC != ours
}

// isRTCP goes by the packet type, as RFC 5761 section 4 does.
func isRTCP(datagram []byte) bool {
	return len(datagram) > 1 && datagram[1] >= 192 && datagram[1] <= 223
}

// send sends frames that the clock calls for. The timestamp keeps to the clock through stalls,
// holds and bridges, so the call has one timeline. p is nil outside a bridge.
func (a *audioStream) send(frames int, p *party) {
	if skipped := frames - maxCatchUp; skipped > 0 {
		a.header.Timestamp += uint32(skipped) * frameSamples
		a.header.Marker = true
		a.credit += skipped
		a.stalled(skipped)
	}
	for range min(frames, maxCatchUp) {
		a.sendFrame(p)
	}
}

// stalled tells the listener of frames that were never sent, since their gap comes back in the echo too.
func (a *audioStream) stalled(frames int) {
	l := a.receiver.listener
	l.echo.Paused(frames * frameSamples)
	if a.player.typing() || a.keyboard.sounding() {
		for range min(frames, int(toneEcho)) {
			l.modem.Sent(silentFrame[:])
		}
	}
}

func (a *audioStream) sendFrame(p *party) {
	l := a.receiver.listener
	a.finished = a.player.retire(a.finished)
	passing := p != nil && a.composer != nil && a.composer.passing != noBaudot
	clip, offset, baudot := a.player.next(l, a.keyboard.sounding(), passing)
	payload, samples := clip.frame(a.sending.codec, offset), clip.samples[offset:offset+frameSamples]
	switch {
	case p != nil || a.keyboard.busy():
		payload = a.compose(p, samples, baudot)
	case clip == silentClip:
		l.echo.Paused(frameSamples)
	default:
		l.echo.Played(samples)
	}
	sent := a.sending.codec != noCodec && a.write(payload)
	if sent {
		a.header.SequenceNumber++
	} else if clip != silentClip {
		a.unsent += framePeriod
	}
	a.header.Timestamp += frameSamples
	a.header.Marker = !sent // RFC 3551 section 4.1: the first packet after a gap
	a.credit++
}

func (a *audioStream) write(payload []byte) bool {
	a.header.PayloadType = a.sending.number
	if _, err := a.header.MarshalTo(a.outgoing[:]); err != nil {
		return false
	}
	copy(a.outgoing[rtpHeaderSize:], payload)
	return a.transport.send(a.outgoing[:])
}
