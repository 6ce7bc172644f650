package media

import (
	"net"
	"net/netip"
	"time"
)

const maxDatagram = 4096 // half a second of G.711

// transport is one stream's socket, where it sends, and how it is encrypted. The session's lock guards it.
type transport struct {
	socket       *socket
	receive      sink
	stopWatching func() // nil while the clock reads the socket
	floodedUntil time.Time
	// direct takes the place of the socket, and of all that follows, in a session from OpenDirect.
	direct func(packet []byte)

	named   netip.AddrPort // by the far end's SDP
	latches bool           // named cannot be used, so only what arrives shows the way
	learnt  learnt
	remote  netip.AddrPort // where packets go; not valid while there is nowhere, or no key
	also    netip.AddrPort // gets a copy while we cannot tell where the far end listens

	terms    terms
	optional bool // encryption is; the audio transport speaks for the call
	cipher   cipher
	dtls     *dtlsKeying // nil unless that is the keying
	reports  reporter
}

// send sends an RTP packet, and reports whether it left.
func (t *transport) send(packet []byte) bool {
	if t.direct != nil {
		t.direct(packet)
		return true
	}
	if !t.remote.IsValid() {
		return false
	}
	datagram := packet
	if t.cipher.on {
		if datagram = t.cipher.seal(packet); datagram == nil {
			return false
		}
	}
	sent := t.write(datagram, t.remote)
	if t.also.IsValid() && t.write(datagram, t.also) {
		sent = true
	}
	if sent {
		t.reports.count(packet)
	}
	return sent
}

func (t *transport) write(datagram []byte, to netip.AddrPort) bool {
	return t.socket.write(datagram, to) == nil
}

// open returns the RTP that a datagram from a trusted source carries, or nil. It is good until the next call.
func (t *transport) open(datagram []byte, from netip.AddrPort) []byte {
	switch {
	case t.dtls != nil && isDTLS(datagram):
		t.dtls.receive(datagram, from)
		return nil
	case t.cipher.on || t.cipher.old != nil:
		return t.cipher.open(datagram)
	}
	return datagram
}

// close first reads what waits in the socket: a last word or key can be there when the BYE is handled.
func (t *transport) close() {
	if t.socket == nil {
		return
	}
	defer t.socket.close()
	defer t.endDTLS()
	t.unwatch()
	t.drain(make([]byte, maxDatagram), maxDrained, time.Now())
}

func localAddr(conn *net.UDPConn) netip.AddrPort { return conn.LocalAddr().(*net.UDPAddr).AddrPort() }
