package sip

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net"
	"net/netip"
	"runtime/debug"
	"slices"
	"sync"
)

// Config configures a user agent. Its functions may be called from several
// goroutines at once, and all but OnCall and OnText must return at once.
type Config struct {
	// Listen is HOST:PORT, for both UDP and TCP. Port 0 picks one free on both.
	Listen string
	// ListenTLS is HOST:PORT for TLS, or empty. It needs Certificate.
	ListenTLS string
	// Certificate is shown to TLS callers, and to trunks that ask for one.
	Certificate *tls.Certificate
	// CA vouches for TLS peers, and makes every TLS caller show a certificate.
	// With nil, callers need none and trunks are checked by the system's roots.
	CA *x509.CertPool
	// Advertise is our address outside a NAT that keeps port numbers. Peers of
	// its IP version get it in Via, Contact and From, unless they are Local.
	Advertise netip.Addr
	// Local says which peers reach us at our real address. Nil is none.
	Local func(netip.Addr) bool
	// DSCP marks every packet that we send, from 0 to 63.
	DSCP uint8
	// Resolver finds trunks that have a name. Nil is the system's.
	Resolver *net.Resolver
	// Trusted says which addresses we talk to, besides the trunks given to
	// Dial, SendText, Subscribe and Watch. Nil trusts loopback alone.
	Trusted func(netip.Addr) bool
	// Log never receives anything a message said. Nil discards.
	Log *slog.Logger
	// OnCall is called on its own goroutine, exactly once for each new INVITE,
	// also for one that is already cancelled. It may return before the call is
	// answered. Nil refuses every call with 503.
	OnCall func(*Call)
	// AwaitAcknowledge holds back a new call's 100 and 487 until Call.Acknowledge,
	// or for 4 s. Either stops the INVITE being sent again, so a crash after
	// it would lose a call that is not yet on record.
	AwaitAcknowledge bool
	// OnText is called once for each MESSAGE that a person should see, in or
	// out of a call, and for one sender in the order they arrived. The sender
	// gets 200 when it returns nil, and 500 otherwise. Nil refuses with 480.
	OnText func(Text) error
	// Topics are the event packages that peers may subscribe to.
	Topics []*Topic
	// Ready decides whether OPTIONS gets 200 or 503. Nil is always ready.
	Ready func() bool
	// OnDiscard is told why a message or connection was not served: one of the
	// Discard constants.
	OnDiscard func(reason string)
	// OnWire is given every whole message, malformed ones too, as it comes from a
	// trusted peer or is handed to a socket. Retransmissions count. It may keep data.
	OnWire func(data []byte, incoming bool, peer netip.AddrPort)
}

// The reasons given to Config.OnDiscard.
const (
	DiscardUntrusted       = "untrusted"        // a datagram or connection from an address that is not trusted
	DiscardMalformed       = "malformed"        // beyond repair
	DiscardMerged          = "merged"           // a live call's INVITE, arriving again by another path
	DiscardConnectionLimit = "connection_limit" // a TCP or TLS connection was closed to make room for a new one
	DiscardHandshake       = "tls_handshake"    // a TLS handshake failed, in either direction
	DiscardTextLimit       = "text_limit"       // one MESSAGE too many is waiting for OnText
	DiscardClosing         = "closing"          // an INVITE or MESSAGE during Close
	DiscardInternal        = "internal"         // handling the message panicked
	DiscardOverload        = "overload"         // a datagram, or a request within a call, came faster than they are handled
	DiscardSlowSender      = "slow_sender"      // a connection was closed for trickling one message
	DiscardForgotten       = "forgotten"        // an answered request or an ended call was let go before its peer must have stopped retransmitting
)

// UA is a SIP user agent. Any number can run in one process.
type UA struct {
	config    Config
	timings   timings
	transport transport
	locator   locator
	strangers locator // for hosts that messages name
	health    health
	leftovers leftovers
	failed    chan error
	trunks    sync.Map // the netip.Addr of each target of the trunks that we were given
	closeOnce sync.Once

	// mu is taken last: never lock a Call, or use a transaction, while holding it.
	mu       sync.Mutex
	closing  bool
	servers  map[serverKey]*serverTx
	clients  map[clientKey]*clientTx
	calls    map[string][]*Call // by Call-ID; an ended call stays while its peer may retransmit
	texts    textQueues
	feeds    map[eventKey]*feed
	watchers map[eventKey]*watcher
	leaving  map[chan struct{}]context.CancelFunc // see goUntilClose
}

// Listen starts a user agent.
func Listen(config Config) (*UA, error) { return listen(config, standardTimings) }

func (c *Config) check() error {
	switch {
	case c.Listen == "":
		return errors.New("sip: no address to listen on; want HOST:PORT")
	case c.ListenTLS != "" && c.Certificate == nil:
		return fmt.Errorf("sip: cannot listen for TLS on %s without a certificate", c.ListenTLS)
	case c.DSCP > 63:
		return fmt.Errorf("sip: DSCP %d is not from 0 to 63", c.DSCP)
	case c.Advertise.Unmap().IsUnspecified() || c.Advertise.IsMulticast():
		return fmt.Errorf("sip: cannot advertise %s, which is no host's address", c.Advertise)
	}
	return nil
}

func listen(config Config, waits timings) (*UA, error) {
	if err := config.check(); err != nil {
		return nil, err
	}
	if config.Trusted == nil {
		config.Trusted = netip.Addr.IsLoopback
	}
	if config.Log == nil {
		config.Log = silent
	}
	if config.OnCall == nil {
		config.OnCall = func(c *Call) { c.Reject(503) }
	}
	ua := &UA{
		config:   config,
		timings:  waits,
		failed:   make(chan error, 3), // one for each listener
		health:   health{trunks: map[string]trunkHealth{}},
		servers:  map[serverKey]*serverTx{},
		clients:  map[clientKey]*clientTx{},
		calls:    map[string][]*Call{},
		feeds:    map[eventKey]*feed{},
		watchers: map[eventKey]*watcher{},
		leaving:  map[chan struct{}]context.CancelFunc{},
		texts:    textQueues{last: map[string]chan struct{}{}, from: map[string]int{}},
	}
	ua.leftovers.limit, ua.leftovers.shed = maxLeftovers, func() { ua.discard(DiscardForgotten) }
	ua.transport = transport{
		trusted: ua.trusted,
		deliver: ua.receive,
		sending: func(data []byte, to netip.AddrPort) { ua.tap(data, false, to) },
		refused: ua.refused,
		discard: ua.discard,
		fail:    func(err error) { ua.failed <- err },
		log:     config.Log,

		identity:         identity{config.Certificate, config.CA},
		handshakeTimeout: handshakeTimeout,
		advertise:        config.Advertise.Unmap(),
		local:            config.Local,
		dscp:             config.DSCP,
	}
	ua.locator = locator{
		resolver: cmp.Or(config.Resolver, net.DefaultResolver), transport: &ua.transport,
		trust: func(ip netip.Addr) bool { ua.trunks.Store(ip, true); return true },
		fresh: dnsFresh, grace: dnsGrace, latest: map[string]*lookup{},
	}
	ua.strangers = locator{
		resolver: ua.locator.resolver, transport: &ua.transport, trust: config.Trusted,
		fresh: dnsFresh, grace: dnsGrace, latest: map[string]*lookup{},
	}
	if err := ua.transport.open(config.Listen, config.ListenTLS); err != nil {
		return nil, err
	}
	ua.transport.serve()
	return ua, nil
}

// Addr is the address that the user agent listens on.
func (ua *UA) Addr() netip.AddrPort { return ua.transport.addr }

// TLSAddr is the address that it listens on for TLS. It is not valid if there is none.
func (ua *UA) TLSAddr() netip.AddrPort { return ua.transport.tlsAddr }

// Failed delivers an error if a listener stops for any reason but Close. Calls
// can then no longer arrive, so treat it as fatal.
func (ua *UA) Failed() <-chan error { return ua.failed }

// Close ends every subscription, and every call with BYE, CANCEL or 503, gives the peers
// a second to confirm, and closes the sockets. It does not wait for OnCall or OnText.
func (ua *UA) Close() { ua.closeOnce.Do(ua.close) }

func (ua *UA) close() {
	ua.mu.Lock()
	ua.closing = true
	calls := slices.Concat(slices.Collect(maps.Values(ua.calls))...)
	ua.mu.Unlock()
	for _, c := range calls {
		c.shutDown()
	}

	ctx, cancel := context.WithTimeout(context.Background(), ua.timings.closing)
	defer cancel()
	awaitAll(ua.endSubscriptions(), ctx.Done())
	var pending []chan struct{}
	ua.mu.Lock()
	for _, tx := range ua.clients {
		pending = append(pending, tx.settled)
	}
	ua.mu.Unlock()
	awaitAll(pending, ctx.Done())
	ua.transport.close(ctx.Done())

	ua.mu.Lock()
	servers := slices.Collect(maps.Values(ua.servers))
	ua.mu.Unlock()
	for _, tx := range servers {
		tx.fsm.Terminate()
	}
}

func (ua *UA) trusted(ip netip.Addr) bool {
	_, isTrunk := ua.trunks.Load(ip)
	return isTrunk || ua.config.Trusted(ip.WithZone(""))
}

func (ua *UA) discard(reason string) {
	ua.config.Log.Debug("SIP message discarded", "reason", reason)
	if ua.config.OnDiscard != nil {
		ua.config.OnDiscard(reason)
	}
}

func (ua *UA) tap(data []byte, incoming bool, peer netip.AddrPort) {
	if ua.config.OnWire != nil {
		_ = ua.guard("OnWire", func() error { ua.config.OnWire(slices.Clone(data), incoming, peer); return nil }) // a panic is logged
	}
}

// register makes a call findable, unless the user agent is closing.
func (ua *UA) register(c *Call) bool {
	ua.mu.Lock()
	defer ua.mu.Unlock()
	if !ua.closing {
		ua.calls[c.invite.CallID] = append(ua.calls[c.invite.CallID], c)
	}
	return !ua.closing
}

func (ua *UA) unregister(c *Call) {
	ua.mu.Lock()
	defer ua.mu.Unlock()
	id := c.invite.CallID
	if ua.calls[id] = slices.DeleteFunc(ua.calls[id], func(other *Call) bool { return other == c }); len(ua.calls[id]) == 0 {
		delete(ua.calls, id)
	}
}

// findCall returns the newest call with that Call-ID that matches, or nil.
func (ua *UA) findCall(callID string, matches func(*Call) bool) *Call {
	ua.mu.Lock()
	calls := slices.Clone(ua.calls[callID])
	ua.mu.Unlock()
	for _, c := range slices.Backward(calls) {
		if matches(c) {
			return c
		}
	}
	return nil
}

// guard runs f and turns a panic into an error. The panic's value may hold
// caller data, so only its type and the stack are logged.
func (ua *UA) guard(what string, f func() error) (err error) {
	defer func() {
		if v := recover(); v != nil {
			ua.config.Log.Error("recovered from a panic", "in", what, "type", fmt.Sprintf("%T", v), "stack", string(debug.Stack()))
			err = fmt.Errorf("%s panicked", what)
		}
	}()
	return f()
}
