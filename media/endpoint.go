// Package media carries the audio and text of calls: SDP offer and answer, RTP and SRTP with G.711,
// keys, prompts, TTY and real-time text. An [Endpoint] opens a [Session] for each call; a [Listener]
// judges what it hears.
package media

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

var (
	// ErrClosed is returned by an endpoint or a session that has been closed.
	ErrClosed = errors.New("media is closed")
	// ErrNoPort is returned by Open when every port in the range is taken.
	ErrNoPort = errors.New("no free RTP port")
)

// Config sets up an [Endpoint]. The zero value works, on loopback.
type Config struct {
	// IP is the address to bind. It may be 0.0.0.0 or ::. The zero Addr means 127.0.0.1.
	IP netip.Addr
	// MinPort and MaxPort bound the RTP ports, of which the even ones are used. 0 means no bound.
	MinPort, MaxPort uint16
	// Trusted says which addresses RTP may come from and go to. Nil trusts loopback alone.
	Trusted func(netip.Addr) bool
	// LostAfter is how long a call may go without media before [Lost], and how long a DTLS
	// handshake may take. 0 means 30 s.
	LostAfter time.Duration

	// Advertise is named in SDP instead of our own address, as when we are behind NAT.
	Advertise netip.Addr
	// Local says which peers get our own address in spite of Advertise. Nil means none.
	Local func(netip.Addr) bool
	// AudioDSCP and TextDSCP mark the packets that we send, from 0 to 63.
	AudioDSCP, TextDSCP uint8
	// Language is the tag, such as "en", that offers and answers carry (RFC 8373). Empty sends none.
	Language string
	// Keying is what our own first offers use. Answers accept all three.
	Keying Keying
	// RequireSRTP makes SDP in clear an error on a call that we place. It needs SDES or DTLS. An
	// incoming call is never refused for being in clear: see [Session.AllowClear].
	RequireSRTP bool
}

// Keying is a way to agree on the keys of SRTP.
type Keying uint8

// The ways.
const (
	Plain Keying = iota // none: RTP in clear
	SDES                // keys in SDP (RFC 4568), which only SIP over TLS keeps secret
	DTLS                // a handshake on the RTP port (RFC 5763)
)

// Endpoint owns the RTP ports, and the one clock that paces every call.
type Endpoint struct {
	config    Config
	fallback  netip.Addr      // named in SDP when there is no route to the far end to go by
	name      string          // random, for RTCP
	identity  func() identity // made when a call first needs it
	lastTyped atomic.Pointer[typed]
	portTurn  atomic.Uint32
	clock     clock
}

// NewEndpoint checks that the address can be bound and starts the clock.
func NewEndpoint(config Config) (*Endpoint, error) {
	e, err := newEndpoint(config)
	if err != nil {
		return nil, err
	}
	e.clock.start = time.Now()
	return e, nil
}

// newEndpoint leaves the clock stopped.
func newEndpoint(config Config) (*Endpoint, error) {
	config.IP, config.Advertise = cmp.Or(config.IP.Unmap(), loopback4), config.Advertise.Unmap()
	if err := config.check(); err != nil {
		return nil, err
	}
	config.LostAfter = cmp.Or(config.LostAfter, 30*time.Second)
	if config.MinPort != 0 || config.MaxPort != 0 {
		config.MinPort, config.MaxPort = cmp.Or(config.MinPort, 1024), cmp.Or(config.MaxPort, 65535)
		if config.MinPort > config.MaxPort&^1 {
			return nil, fmt.Errorf("RTP ports %d to %d: the range holds no even port", config.MinPort, config.MaxPort)
		}
	}
	e := &Endpoint{
		config: config, fallback: defaultAddress(config), name: rand.Text()[:16],
		identity: sync.OnceValue(newIdentity),
	}
	if config.Trusted == nil {
		e.config.Trusted = netip.Addr.IsLoopback
	}
	probe, err := e.bind(0)
	if err != nil {
		return nil, fmt.Errorf("RTP address: %w", err)
	}
	defer probe.close()
	if err := cmp.Or(probe.mark(config.AudioDSCP), probe.mark(config.TextDSCP)); err != nil {
		return nil, fmt.Errorf("DSCP: %w", err)
	}
	return e, nil
}

// languageTag has the form of RFC 5646 section 2.1.
var languageTag = regexp.MustCompile(`^[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*$`)

func (c Config) check() error {
	const maxDSCP = 63
	switch dscp := max(c.AudioDSCP, c.TextDSCP); {
	case dscp > maxDSCP:
		return fmt.Errorf("DSCP %d is over %d", dscp, maxDSCP)
	case c.Advertise.IsUnspecified(), c.Advertise.IsMulticast():
		return fmt.Errorf("advertised address %s names no one host", c.Advertise)
	case c.Language != "" && !languageTag.MatchString(c.Language):
		return fmt.Errorf("language %q is not a tag such as en or es-MX", c.Language)
	case c.Keying > DTLS:
		return fmt.Errorf("keying %d is unknown", c.Keying)
	case c.RequireSRTP && c.Keying == Plain:
		return errors.New("SRTP is required, but neither SDES nor DTLS is chosen to key it")
	}
	return nil
}

// Open binds a port for one call. onEvent is called with the session locked, so it must neither
// block nor call the session. It is not called after the session's Close returns.
func (e *Endpoint) Open(onEvent func(Event)) (*Session, error) {
	socket, err := e.listen()
	if err != nil {
		return nil, err
	}
	_ = socket.mark(e.config.AudioDSCP) // it worked on the probe, and unmarked audio beats none
	s := newSession(e, socket, onEvent)
	if !e.clock.add(s) {
		socket.close()
		return nil, ErrClosed
	}
	return s, nil
}

// Close closes every session that is still open and stops the clock.
func (e *Endpoint) Close() {
	for _, s := range e.clock.close() {
		s.Close()
	}
}

// listen binds an even port (RFC 3550 section 11). It takes the range in turn, so that a new call
// does not get the last packets of one that has just ended.
func (e *Endpoint) listen() (*socket, error) {
	if e.config.MaxPort == 0 {
		return e.listenAnywhere()
	}
	first := (uint32(e.config.MinPort) + 1) &^ 1
	count := (uint32(e.config.MaxPort)-first)/2 + 1
	turn := e.portTurn.Add(1) - 1
	for i := range count {
		socket, err := e.bind(uint16(first + (turn+i)%count*2))
		if !errors.Is(err, syscall.EADDRINUSE) {
			e.portTurn.Add(i)
			return socket, err
		}
	}
	return nil, fmt.Errorf("%w from %d to %d", ErrNoPort, e.config.MinPort, e.config.MaxPort)
}

func (e *Endpoint) listenAnywhere() (*socket, error) {
	for range 20 {
		socket, err := e.bind(0)
		if err != nil || socket.local.Port()%2 == 0 {
			return socket, err
		}
		socket.close()
	}
	return e.bind(0) // an odd port serves better than a refused call
}

func (e *Endpoint) bind(port uint16) (*socket, error) {
	network := "udp"
	if e.config.IP.Is4() {
		network = "udp4"
	}
	conn, err := net.ListenUDP(network, net.UDPAddrFromAddrPort(netip.AddrPortFrom(e.config.IP, port)))
	if err != nil {
		return nil, err
	}
	return newSocket(conn)
}
