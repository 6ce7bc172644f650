package media

import (
	"github.com/pion/rtp"

	"github.com/callagent/callagent/internal/dsp"
)

const (
	stoppedAfter ticks = 25         // without packets, before the listener's time moves on without them
	overlapTicks ticks = 3          // two sources heard this close together are both sending
	maxGapSlack        = sampleRate // how far a gap in timestamps may exceed the time that passed
)

// receiver turns RTP into one unbroken timeline of samples for a listener.
type receiver struct {
	listener *Listener
	buffer   reorderBuffer
	keypad   keypad
	now      ticks
	decoded  packet

	former   uint32 // the source before the current one
	loudness int    // of the current source's last packet

	expected uint32 // the timestamp that would follow without a gap
	length   int    // of the last released packet; 0 for comfort noise
	playedAt ticks  // when it arrived
	paused   int    // samples passed over since it ended
}

func newReceiver(listener *Listener) *receiver {
	r := &receiver{listener: listener}
	r.buffer.release = r.play
	return r
}

// key takes a telephone-event. These bypass the reorder buffer, since they may have their own
// source and numbering.
func (r *receiver) key(p *rtp.Packet) {
	if key, pressed := r.keypad.read(p, r.now); key != 0 {
		r.listener.keyEvent(key, pressed, max(0, r.behind()))
	}
}

// behind is how many samples have gone by since the last that the listener knows of.
func (r *receiver) behind() int { return int(r.now-r.playedAt)*frameSamples - r.length - r.paused }

// audio takes G.711 or comfort noise. It returns the packet, valid until the next, unless it is
// from a source that is not listened to.
func (r *receiver) audio(p *rtp.Packet, c codec) *packet {
	r.listener.audio = true
	samples := r.decoded.samples[:0]
	if c.isG711() {
		samples = c.decode(samples, p.Payload)
	}
	r.decoded = packet{p.SSRC, p.SequenceNumber, p.Timestamp, samples, r.now}
	if !r.follows(&r.decoded) {
		return nil
	}
	r.buffer.push(&r.decoded)
	return &r.decoded
}

// follows picks the source to listen to. A new one takes over at once. While the one that it
// replaced goes on sending too, the louder is heard: interleaving them would garble both.
func (r *receiver) follows(p *packet) bool {
	loudness := dsp.Peak(p.samples)
	if p.ssrc != r.buffer.ssrc {
		if p.ssrc == r.former && r.now-r.buffer.freshAt <= overlapTicks && loudness <= 2*r.loudness && r.buffer.used() {
			return false
		}
		r.former = r.buffer.ssrc
	}
	r.loudness = loudness
	return true
}

// play gives the listener a packet and the gap before it. A timestamp that goes back, or further
// ahead than time allows, is a new timeline and no gap.
func (r *receiver) play(p *packet, follows continuity) {
	gap := int(int32(p.timestamp - r.expected))
	if follows == restarted || gap < 0 || gap > int(p.arrived-r.playedAt)*frameSamples+maxGapSlack {
		gap = 0
		r.listener.splice()
	}
	if gap -= r.paused; gap > 0 {
		if follows == afterLoss && r.length > 0 && r.paused == 0 {
			r.listener.lost(gap)
		} else {
			r.listener.pause(gap)
		}
	}
	r.listener.Feed(p.samples)
	r.expected = p.timestamp + uint32(len(p.samples))
	r.length, r.playedAt, r.paused = len(p.samples), max(r.playedAt, p.arrived), 0
}

// tick keeps the listener's time moving when packets stop, so that it finishes the last character.
func (r *receiver) tick() {
	r.now++
	r.buffer.tick(r.now)
	idle := r.now - r.playedAt
	stopped := len(r.buffer.held) == 0 && (idle >= stoppedAfter || r.length == 0 && idle > reorderWait)
	if gap := r.behind(); stopped && gap > 0 {
		r.listener.pause(gap)
		r.paused += gap
	}
}

func (r *receiver) flush() {
	r.buffer.flush()
	r.listener.Flush()
}
