package media

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"
)

// HandshakeFailed says that DTLS gave a stream no keys, so that nothing passes on it. A new offer,
// or a new handshake by the far end, may yet mend it.
type HandshakeFailed struct {
	Err error
}

func (HandshakeFailed) event() {}

var (
	errWrongCertificate = errors.New("the certificate does not match the fingerprint in SDP")
	errNoHello          = errors.New("the far end began no handshake")
	errNobodyToCall     = errors.New("the far end waits for us at an address that is not trusted")
)

// The values of a=setup (RFC 4145 section 4). The active end is the DTLS client.
const (
	setupActive  = "active"
	setupPassive = "passive"
	setupEither  = "actpass"
)

// dtlsKeying gets a transport its keys by DTLS (RFC 5763). The session's lock guards it.
type dtlsKeying struct {
	session   *Session
	transport *transport

	theirs  []thumbprint   // nil before the far end's SDP
	address netip.AddrPort // the last that it named, holds apart
	active  bool
	offered bool // our last SDP was an offer, so a handshake may come before the answer that explains it

	current *association
	waiting *time.Timer // for the far end to begin one
}

func (s *Session) beginDTLS(t *transport) *dtlsKeying {
	if t.dtls == nil {
		t.dtls = &dtlsKeying{session: s, transport: t}
		t.cipher.drop(false)
	}
	return t.dtls
}

func (t *transport) endDTLS() {
	if t.dtls != nil {
		t.dtls.replace(nil)
		t.dtls = nil
	}
}

func (d *dtlsKeying) replace(next *association) {
	if d.current != nil {
		d.current.stop()
	}
	if d.waiting != nil {
		d.waiting.Stop()
	}
	d.current, d.waiting = next, nil
}

// await gives the far end as long to begin a handshake as one may take.
func (d *dtlsKeying) await() {
	d.replace(nil)
	var timer *time.Timer
	timer = time.AfterFunc(d.session.endpoint.config.LostAfter, func() {
		d.session.mu.Lock()
		defer d.session.mu.Unlock()
		if d.waiting == timer {
			d.fail(errNoHello)
		}
	})
	d.waiting = timer
}

// continues reports whether a line is from the party that we had, in the same place.
func (d *dtlsKeying) continues(line mediaLine) bool {
	return d != nil && slices.Equal(d.theirs, line.fingerprints) && (line.address == d.address || line.address.Addr().IsUnspecified())
}

// agree follows the far end's SDP. A handshake is begun only for a new certificate, role or address
// (RFC 8842 section 3.1). For the last two the old keys serve meanwhile, as some peers keep them.
func (d *dtlsKeying) agree(line mediaLine, active bool) {
	changed := !d.continues(line) || active != d.active
	if !slices.Equal(d.theirs, line.fingerprints) {
		d.transport.cipher.drop(false)
	}
	onHold := line.address.Addr().IsUnspecified()
	if d.theirs, d.active = line.fingerprints, active; !onHold {
		d.address = line.address
	}
	a := d.current
	switch {
	case a != nil && !a.client && !active && !a.used:
		d.conclude() // it may have run ahead of this SDP
	case a != nil && !changed && a.err == nil:
		if a.used && !d.transport.learnt.source.IsValid() { // hold has made it forget
			d.transport.pin(a.peer)
		}
	case onHold:
		d.replace(nil)
	case !active:
		d.await()
	case d.session.endpoint.mayReach(line.address.Addr()):
		d.start(line.address, true)
	default:
		d.replace(nil)
		d.fail(errNobodyToCall)
	}
}

// isDTLS goes by the first byte (RFC 7983 section 7).
func isDTLS(datagram []byte) bool { return len(datagram) > 0 && datagram[0] >= 20 && datagram[0] <= 63 }

// openingHello returns the random number of a ClientHello that begins a handshake (RFC 6347 section 4.2.2).
func openingHello(datagram []byte) (random string, ok bool) {
	const handshake, clientHello, message, randomAt, randomEnd = 22, 1, 13, 27, 59
	if len(datagram) < randomEnd || datagram[0] != handshake || datagram[message] != clientHello {
		return "", false
	}
	epoch, sequenceAndOffset := datagram[3:5], datagram[message+4:message+9]
	return string(datagram[randomAt:randomEnd]), string(epoch) == "\x00\x00" && string(sequenceAndOffset) == "\x00\x00\x00\x00\x00"
}

// receive takes a DTLS datagram from a trusted source.
func (d *dtlsKeying) receive(datagram []byte, from netip.AddrPort) {
	if random, ok := openingHello(datagram); ok && d.welcomes(random, from) {
		d.start(from, false).random = random
	}
	if a := d.current; a != nil && (from == a.peer || a.client && from.Addr() == a.peer.Addr()) {
		a.deliver(datagram)
	}
}

// welcomes reports whether a ClientHello begins a new handshake. The keys in use stay until it has
// succeeded, and a second source cannot break into one that is under way.
func (d *dtlsKeying) welcomes(random string, from netip.AddrPort) bool {
	switch a := d.current; {
	case d.active && !d.offered:
		return false
	case a == nil || a.err != nil:
		return true
	case random == a.random:
		return false
	default:
		return a.finished || from == a.peer || from == d.address || time.Since(a.began) > relatchAfter
	}
}

func (d *dtlsKeying) start(peer netip.AddrPort, client bool) *association {
	a, s := newAssociation(d.transport.socket, peer, client), d.session
	if client || !d.offered {
		a.expected = d.theirs
	}
	d.replace(a)
	a.start(s.endpoint.identity(), s.endpoint.config.LostAfter, func(result outcome) {
		s.mu.Lock()
		defer s.mu.Unlock()
		if d.current == a {
			a.outcome, a.finished = result, true
			d.conclude()
		}
	})
	return a
}

// conclude uses the keys of a finished handshake once SDP vouches for its certificate.
func (d *dtlsKeying) conclude() {
	switch a := d.current; {
	case !a.finished, d.theirs == nil:
	case a.err != nil:
		d.fail(a.err)
	case !vouchFor(d.theirs, a.certificate):
		d.fail(errWrongCertificate)
	default:
		a.used = true
		d.transport.cipher.use(a.ours, a.theirs)
		d.transport.pin(a.peer)
	}
}

func (d *dtlsKeying) fail(err error) {
	if d.transport.cipher.out == nil {
		d.session.onEvent(HandshakeFailed{fmt.Errorf("DTLS: %w", err)})
	}
}
