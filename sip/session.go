package sip

import (
	"errors"
	"net/netip"
	"slices"
	"time"
)

// owns reports whether a request belongs to this call's dialog.
func (c *Call) owns(req *Message) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	remoteTag := c.dialog.remoteTag
	if req.toTag == "" { // a peer that does not echo our tag
		return c.tx != nil && req.fromTag == remoteTag
	}
	// On a dialled call, another remote tag is another fork.
	return req.toTag == c.localTag && (c.tx != nil || remoteTag == "" || req.fromTag == remoteTag)
}

// beganWith reports whether req has the From tag and CSeq of our caller's INVITE.
func (c *Call) beganWith(req *Message) bool {
	return c.tx != nil && req.fromTag == c.invite.fromTag && req.cseq.number == c.invite.cseq.number
}

// acceptance is a 200 to an INVITE. It is ours to repeat until the ACK (RFC
// 3261 section 13.3.1.4).
type acceptance struct {
	cseq    uint64
	offered bool        // the ACK is to bring the answer
	timer   *time.Timer // nil once we have stopped repeating
}

func (a *acceptance) repeating() bool { return a.timer != nil }

// accept sends the 200 to an INVITE. It needs c.mu held.
func (c *Call) accept(tx *serverTx, sdp []byte, parts ...Part) {
	c.stopAwaitingACK()
	a := &acceptance{cseq: tx.req.cseq.number, offered: tx.req.SDP() == nil}
	c.unacked = a
	res := c.dialogResponse(tx, 200)
	c.agreeTimer(tx.req, res)
	if len(parts) == 0 {
		res.setSDP(sdp)
	} else {
		contentType, body := writeMultipart(slices.Concat([]Part{{ContentType: typeSDP, Body: sdp}}, parts))
		res.add("Content-Type", contentType)
		res.body = body
	}
	tx.send(res)

	waits := c.ua.timings
	interval, giveUp := waits.t1, time.Now().Add(waits.transaction)
	a.timer = time.AfterFunc(interval, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		switch {
		case !a.repeating():
		case time.Now().Before(giveUp):
			c.ua.transport.send(tx.link.to, res.bytes(), nil)
			interval = min(2*interval, waits.t2)
			a.timer.Reset(min(interval, time.Until(giveUp)))
		default:
			if c.state != ended {
				c.ua.config.Log.Warn("no ACK came; the call stays up", "peer", c.source)
			}
			c.stopAwaitingACK()
		}
	})
}

// stopAwaitingACK stops repeating our 200, and sends a BYE that was waiting for
// the ACK. A late ACK is still taken. It needs c.mu held.
func (c *Call) stopAwaitingACK() {
	if a := c.unacked; a != nil && a.repeating() {
		a.timer.Stop()
		a.timer = nil
	}
	if c.byeOwed {
		c.byeOwed = false
		c.sendBye(c.dialog)
	}
}

// receiveACK reports whether the ACK was for our 200.
func (c *Call) receiveACK(ack *Message) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	a := c.unacked
	if a == nil || a.cseq != ack.cseq.number {
		return false
	}
	c.stopAwaitingACK()
	c.unacked, c.confirmed = nil, true
	if a.offered && c.state == established {
		media := c.media
		c.negotiations.post(func() {
			if c.applyAnswer(media, ack.SDP()) != nil {
				c.ua.config.Log.Warn("the ACK has no usable SDP answer; the call stays up", "peer", c.source)
			}
		})
	}
	return true
}

// receiveCancel ends a call that is not yet answered. When the CANCEL crossed
// our 200 the caller has the choice: with an ACK they keep the call, so it ends
// only if none comes.
func (c *Call) receiveCancel() {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.state < established:
		c.refuse(487, EndCancelled)
	case c.state == established && !c.confirmed && !c.crossed:
		c.crossed = true
		time.AfterFunc(c.ua.timings.crossing, func() {
			c.mu.Lock()
			defer c.mu.Unlock()
			if c.crossed = false; !c.confirmed {
				c.hangUp(EndCancelled)
			}
		})
	}
}

func (c *Call) receiveInDialog(tx *serverTx) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.onUpdate != nil && c.state != ended && slices.Contains([]string{"INVITE", methodUpdate, "INFO"}, tx.req.Method) {
		c.onUpdate(tx.req)
	}
	switch {
	case tx.req.Method == "BYE":
		c.receiveBye(tx)
	case tx.req.Method == methodNotify:
		c.receiveNotify(tx)
	case tx.req.Method == methodPrack:
		c.receivePrack(tx)
	case c.state == ended:
		tx.respond(481)
	case tx.req.Method == methodOptions: // asks after this call, not whether we take new ones
		tx.respond(200, allow)
	case tx.req.Method == "INFO":
		tx.respond(200)
	case tx.req.cseq.number < c.dialog.remoteSeq:
		tx.respond(500) // RFC 3261 section 12.2.2
	case c.negotiations.waiting() >= maxNegotiations:
		c.ua.discard(DiscardOverload)
		tx.respond(500, Header{"Retry-After", "1"})
	case c.state == established:
		c.dialog.remoteSeq = tx.req.cseq.number
		c.negotiations.post(func() { c.renegotiate(tx) })
	case c.attempt != nil:
		c.attempt.receiveEarly(tx)
	case tx.req.Method == methodUpdate && tx.req.SDP() == nil:
		tx.send(c.dialogResponse(tx, 200))
	default:
		tx.respond(500, Header{"Retry-After", "1"}) // RFC 3261 section 14.2, RFC 3311 section 5.2
	}
}

// receiveBye needs c.mu held.
func (c *Call) receiveBye(tx *serverTx) {
	if c.attempt != nil && c.state < established {
		tx.respond(481) // a callee may not end an early dialog (RFC 3261 section 15)
		return
	}
	tx.respond(200)
	if c.state != ended {
		c.faultyBye = reportsFault(tx.req)
	}
	c.byeOwed = false
	c.stopAwaitingACK()
	switch {
	case c.state < established:
		c.refuse(487, EndCancelled)
	case c.crossed:
		c.finish(EndCancelled)
	default:
		c.finish(EndRemoteBye)
	}
}

// renegotiate answers a re-INVITE or UPDATE. A refusal leaves the call as it was.
func (c *Call) renegotiate(tx *serverTx) {
	offer, isInvite := tx.req.SDP(), tx.req.Method == "INVITE"
	needsSDP := isInvite || offer != nil
	c.mu.Lock()
	media, over := c.media, c.state == ended
	offerOpen := c.offering || c.unacked != nil && c.unacked.offered && c.unacked.repeating()
	c.mu.Unlock()
	if needsSDP && offerOpen {
		tx.respond(491)
		return
	}
	var sdp []byte
	var err error
	if needsSDP && !over {
		sdp, err = c.describe(media, offer)
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.state == ended:
		tx.respond(487)
		return
	case err != nil:
		tx.respond(488)
		return
	}
	c.dialog.learn(tx.req)
	if tx.link.to.flow != nil && tx.source.Addr() == c.dialog.peer.addr.Addr() {
		reconnected := tx.link.to
		reconnected.trunk = c.dialog.peer.trunk
		c.dialog.peer = reconnected
	}
	if isInvite {
		c.confirmed = true // the peer has our first 200, even if its ACK was lost
		c.accept(tx, sdp)
		return
	}
	res := c.dialogResponse(tx, 200)
	c.agreeTimer(tx.req, res)
	res.setSDP(sdp)
	tx.send(res)
}

var errNoSDP = errors.New("no session description")

// describe returns our answer to an offer, or our own offer if there is none.
func (c *Call) describe(media Negotiator, offer []byte) (sdp []byte, err error) {
	err = c.ua.guard("the Negotiator", func() (err error) {
		if offer == nil {
			if facing, ok := media.(interface{ Toward(netip.Addr) }); ok && !c.described.Load() {
				facing.Toward(c.source.Addr())
			}
			sdp = media.Offer()
		} else {
			sdp, err = media.Answer(offer)
		}
		if err == nil && len(sdp) == 0 {
			return errNoSDP
		}
		c.described.Store(true)
		return err
	})
	return sdp, err
}

func (c *Call) applyAnswer(media Negotiator, answer []byte) error {
	if answer == nil {
		return errNoSDP
	}
	return c.ua.guard("the Negotiator", func() error { return media.Accept(answer) })
}
