package sip

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
)

// Negotiator makes and reads session descriptions (RFC 3264). It must be safe
// for concurrent use. If it has a method Toward(netip.Addr), that is told the
// next hop before a call's first Offer.
type Negotiator interface {
	// Offer describes the media as it is now.
	Offer() []byte
	// Answer applies the peer's offer. After an error the media must be as before.
	Answer(offer []byte) ([]byte, error)
	// Accept applies the peer's answer to our offer. With early media it is
	// called more than once for one offer.
	Accept(answer []byte) error
}

// endedMedia stands in for the Negotiator of a call that is over.
type endedMedia struct{}

func (endedMedia) Offer() []byte                 { return nil }
func (endedMedia) Answer([]byte) ([]byte, error) { return nil, ErrEnded }
func (endedMedia) Accept([]byte) error           { return ErrEnded }

// EndReason says why a call ended. The values suit a metric label.
type EndReason string

// The reasons why a call ends.
const (
	EndCancelled EndReason = "cancelled"         // the caller gave up before our answer reached them
	EndRemoteBye EndReason = "remote_bye"        // the other side hung up
	EndLocal     EndReason = "local"             // Hangup or Close
	EndRejected  EndReason = "rejected"          // Reject
	EndTransport EndReason = "transport_failure" // our response could not be sent
	EndLost      EndReason = "lost"              // Probe found that the far end no longer has the call
	EndExpired   EndReason = "session_expired"   // the session timer found the same
)

// ErrEnded is returned by Answer and Refer when the call is already over.
var ErrEnded = errors.New("sip: the call has ended")

var errAnswered = errors.New("sip: the call is already answered")

const (
	maxRedirects    = 32
	maxNegotiations = 256 // re-INVITEs and UPDATEs of one call that wait their turn
)

// state only ever moves forward, except that a failed Answer returns to early.
type state int

const (
	early state = iota
	answering
	established
	ended
)

// Call is one call, incoming or dialled. Its methods are safe for concurrent use.
type Call struct {
	ua        *UA
	invite    *Message
	source    netip.AddrPort
	described atomic.Bool // we have sent SDP
	localTag  string
	tx        *serverTx // of an incoming call
	attempt   *attempt  // of a dialled call
	account   Trunk     // whose credentials answer challenges; none on an incoming call
	replaces  *Call
	overTLS   bool
	done      chan struct{}
	// negotiations keeps the Negotiator off the socket's reader, and in wire order.
	negotiations serial

	mu        sync.Mutex
	state     state
	reason    EndReason
	dialog    *dialog
	media     Negotiator
	onUpdate  func(*Message)
	onRefer   func(*Referral)
	transfer  *transfer // while Refer waits
	referred  bool      // we have sent a REFER
	ringing   ringing
	timer     sessionTimer
	offering  bool // our re-INVITE awaits its answer
	confirmed bool
	unacked   *acceptance // our latest 200 to an INVITE, until its ACK
	crossed   bool        // a CANCEL has just crossed our 200
	byeOwed   bool        // we hung up before the ACK
	faultyBye bool        // the BYE that ended the call blamed a fault
}

// OnUpdate has tell given each later re-INVITE, UPDATE and INFO, in the order they arrive, since
// they can bring a location or a key. tell must return at once, and must not use the call.
func (c *Call) OnUpdate(tell func(*Message)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.onUpdate = tell
}

func (ua *UA) newIncomingCall(tx *serverTx) *Call {
	c := &Call{
		ua: ua, invite: tx.req, source: tx.source, localTag: tx.localTag, tx: tx,
		done: make(chan struct{}), dialog: incomingDialog(tx),
		replaces: ua.findReplaced(tx.req), overTLS: tx.link.to.network == tlsNetwork,
	}
	if tx.req.toTag != "" {
		c.invite.Defects = append(c.invite.Defects, "To has a tag, though the call is new")
	}
	tx.link.failed = func() { go c.unreachable() }
	if ua.config.AwaitAcknowledge {
		tx.link.withheld = &withheld{link: tx.link}
	}
	return c
}

func (c *Call) negotiator() Negotiator {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.media
}

// Invite is the INVITE that began the call: the caller's, or ours if we dialled.
func (c *Call) Invite() *Message { return c.invite }

// Source is the address that the INVITE came from, or of the trunk it went to.
func (c *Call) Source() netip.AddrPort { return c.source }

// Peer is the URI that names the far end now: the latest P-Asserted-Identity or
// Remote-Party-ID in a 200, re-INVITE or UPDATE, or else the first INVITE's From,
// or its To if we dialled.
func (c *Call) Peer() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.dialog.identity
}

// Done is closed when the call has ended.
func (c *Call) Done() <-chan struct{} { return c.done }

// End says why the call ended, or is empty while it lasts. Once set it is final.
func (c *Call) End() EndReason {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.reason
}

// Confirmed reports whether the caller is known to have received our answer. A
// call that is never confirmed stays up, since it may be a live emergency.
func (c *Call) Confirmed() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.confirmed
}

// Answer sends 200 OK and does not wait for the ACK. If the INVITE has no SDP,
// the 200 carries our offer and the ACK's answer goes to Accept. Every later
// re-INVITE and UPDATE is negotiated through media too.
//
// It returns ErrEnded if the caller has left. If media fails, its error is
// returned wrapped and nothing is sent, so the call can still be rejected.
func (c *Call) Answer(media Negotiator) error { return c.AnswerWith(media) }

// AnswerWith is Answer with parts sent after the SDP, in a multipart body.
func (c *Call) AnswerWith(media Negotiator, parts ...Part) error {
	c.mu.Lock()
	was := c.state
	if was == early {
		c.state = answering
	}
	c.mu.Unlock()
	switch was {
	case ended:
		return ErrEnded
	case answering, established:
		return errAnswered
	}

	sdp, err := c.describe(media, c.invite.SDP())

	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.state == ended:
		return ErrEnded
	case err != nil:
		c.state = early
		return fmt.Errorf("sip: cannot answer: %w", err)
	}
	c.state, c.media = established, media
	c.accept(c.tx, sdp, parts...)
	return nil
}

// Reject refuses a call that is not yet answered, and otherwise does nothing.
// A status outside 300 to 699 is sent as 503.
func (c *Call) Reject(status int) {
	if status < 300 || status > 699 {
		status = 503
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.state < established {
		c.refuse(status, EndRejected)
	}
}

// Redirect is Reject with 302 and those URIs, the most preferred first. What is
// not a URI is left out; with none left the status is 503.
func (c *Call) Redirect(contacts ...string) {
	contacts = slices.DeleteFunc(slices.Clone(contacts), func(uri string) bool { return !isURI(uri) })
	contacts = contacts[:min(len(contacts), maxRedirects)]
	if len(contacts) == 0 {
		c.Reject(503)
		return
	}
	var ranked []Header
	for i, uri := range contacts {
		ranked = append(ranked, Header{"Contact", fmt.Sprintf("<%s>;q=%.2f", uri, 1-float64(i)/float64(len(contacts)))})
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.state < established {
		c.refuse(302, EndRejected, ranked...)
	}
}

// Hangup ends the call at once; the signalling finishes in the background. A
// call that is not yet answered gets 503, so that the router tries elsewhere.
func (c *Call) Hangup() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.hangUp(EndLocal)
}

// shutDown is Hangup for when there is no time left to wait for an ACK.
func (c *Call) shutDown() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.hangUp(EndLocal)
	c.stopAwaitingACK()
}

// unreachable is called when a response to the first INVITE could not be sent.
func (c *Call) unreachable() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.confirmed {
		c.hangUp(EndTransport)
	}
}

// The methods below need c.mu held.

func (c *Call) hangUp(reason EndReason) {
	switch {
	case c.state == ended:
	case c.state == established:
		c.finish(reason)
		// RFC 3261 section 15: a BYE must not overtake our answer.
		if c.byeOwed = true; c.confirmed || c.unacked == nil || !c.unacked.repeating() {
			c.stopAwaitingACK()
		}
	case c.attempt != nil:
		c.attempt.abandon(&DialError{Result: TrunkFailed, Err: ErrClosed})
	default:
		c.refuse(503, reason)
	}
}

func (c *Call) refuse(status int, reason EndReason, extra ...Header) {
	c.tx.respond(status, extra...)
	c.finish(reason)
}

func (c *Call) finish(reason EndReason) {
	if c.state == ended {
		return
	}
	c.state, c.reason = ended, reason
	close(c.done)
	c.timer.stop()
	c.judgeTransfer()
	c.media, c.onUpdate, c.onRefer = endedMedia{}, nil, nil // they lead to far more memory than the call takes
	c.ua.leftovers.keep(new(leftover), c.invite.weight(), c.ua.timings.transaction, func() { c.ua.unregister(c) })
}

// dialogResponse is a response that creates or refreshes the dialog.
func (c *Call) dialogResponse(tx *serverTx, status int) *draft {
	res := tx.response(status)
	res.add("Record-Route", tx.req.headers.all("Record-Route")...)
	res.add("Contact", c.contact(tx.link.to))
	res.headers = append(res.headers, allow, supported)
	return res
}

// contact is our Contact within the call.
func (c *Call) contact(to hop) string {
	next := c.invite.headers.first("Record-Route")
	if next == "" {
		next = c.invite.headers.first("Contact")
	}
	return c.ua.contactFor(to, c.invite.RequestURI, parseAddress(next).uri)
}

// contactFor is our Contact, as a sips URI if one of uris is (RFC 3261 sections
// 8.1.1.8 and 12.1.1).
func (ua *UA) contactFor(to hop, uris ...string) string {
	contact := ua.contact(to)
	if to.network == tlsNetwork && slices.ContainsFunc(uris, isSIPS) {
		return strings.Replace(strings.Replace(contact, "<sip:", "<sips:", 1), ";transport=tls", "", 1)
	}
	return contact
}
