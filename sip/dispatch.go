package sip

import (
	"bytes"
	"strings"
)

const (
	methodNotify    = "NOTIFY"
	methodOptions   = "OPTIONS"
	methodPrack     = "PRACK"
	methodRefer     = "REFER"
	methodSubscribe = "SUBSCRIBE"
	methodUpdate    = "UPDATE"
)

var (
	allow     = Header{"Allow", "INVITE, ACK, CANCEL, BYE, OPTIONS, UPDATE, INFO, MESSAGE, PRACK, REFER, NOTIFY, SUBSCRIBE"}
	supported = Header{"Supported", "100rel, timer, replaces, norefersub"}
)

// receive handles one message. It runs on the socket's reader, so messages are
// handled in the order they arrived, and nothing it calls may block.
func (ua *UA) receive(data []byte, from hop) {
	ua.tap(data, true, from.addr)
	err := ua.guard("the message handler", func() error {
		m, err := ParseMessage(data)
		switch {
		case err != nil:
			ua.refuseMalformed(data, from)
		case m.Status != 0:
			ua.receiveResponse(m)
		case m.CallID == "" && m.headers.first("From") == "":
			ua.refuseMalformed(data, from) // it names neither a call nor a caller
		case m.Method == "ACK":
			ua.receiveACK(m)
		default:
			ua.receiveRequest(m, from)
		}
		return nil
	})
	if err != nil {
		ua.discard(DiscardInternal)
	}
}

// refuseMalformed answers 400 if the message has the Via that a sender needs to
// make sense of it.
func (ua *UA) refuseMalformed(data []byte, from hop) {
	ua.discard(DiscardMalformed)
	head, _, _ := cutHead(skipBlank(data))
	line, block, _ := bytes.Cut(head, []byte("\n"))
	h := readHeaders(block, new(defects))
	if hasPrefixFold(line, "SIP/") || hasPrefixFold(line, "ACK") {
		return // neither is ever answered
	}
	if vias, to := replyPath(h, from); len(vias) > 0 {
		ua.transport.send(to, responseTo(h, vias, 400, "malformed").bytes(), nil)
	}
}

func (ua *UA) receiveResponse(res *Message) {
	vias := res.headers.list("Via")
	if len(vias) == 0 {
		ua.discard(DiscardMalformed)
		return
	}
	ua.mu.Lock()
	tx := ua.clients[clientKey{branchOf(vias[0]), res.cseq.method}]
	ua.mu.Unlock()
	if tx != nil {
		tx.receive(res)
	}
}

func (ua *UA) serverTx(key serverKey) *serverTx {
	ua.mu.Lock()
	defer ua.mu.Unlock()
	return ua.servers[key]
}

func (ua *UA) dialogOf(req *Message) *Call {
	return ua.findCall(req.CallID, func(c *Call) bool { return c.owns(req) })
}

// inviteOf finds the INVITE that a CANCEL or ACK is for. Some peers give those
// a branch of their own, so CSeq and the From tag will do.
func (ua *UA) inviteOf(req *Message) *serverTx {
	if tx := ua.serverTx(serverKeyOf(req, "INVITE")); tx != nil {
		return tx
	}
	if c := ua.findCall(req.CallID, func(c *Call) bool { return c.beganWith(req) }); c != nil {
		return c.tx
	}
	return nil
}

func (ua *UA) receiveACK(ack *Message) {
	if c := ua.dialogOf(ack); c != nil && c.receiveACK(ack) {
		return
	}
	if tx := ua.inviteOf(ack); tx != nil {
		tx.absorb(ack)
	}
}

func (ua *UA) receiveRequest(req *Message, from hop) {
	tx := ua.newServerTx(req, from)
	if req.Method == "INVITE" && ua.beginsCall(req) {
		// On TCP a refused INVITE's transaction is gone as soon as it is acknowledged.
		if c := ua.findCall(req.CallID, func(c *Call) bool { return c.tx != nil && c.tx.key == tx.key }); c != nil {
			c.tx.absorb(req)
			return
		}
		tx.call = ua.newIncomingCall(tx)
	}
	if !ua.startServerTx(tx) {
		return
	}
	switch {
	case tx.call != nil:
		ua.receiveCall(tx)
	case req.Method == "CANCEL":
		ua.receiveCancel(tx)
	case req.Method == methodMessage:
		ua.receiveText(tx)
	case req.Method == methodSubscribe:
		ua.receiveSubscribe(tx)
	case req.Method == methodNotify && ua.receiveNotify(tx):
	case req.Method == methodOptions && req.toTag == "":
		status := 503
		_ = ua.guard("Ready", func() error { // a panic is logged, and is not ready
			if ua.config.Ready == nil || ua.config.Ready() {
				status = 200
			}
			return nil
		})
		accept := Header{"Accept", typeSDP + ", " + typeMultipart + ", application/pidf+xml, " + typeText + ", " + typeCPIM}
		tx.respond(status, append(ua.allowEvents(), allow, supported, accept)...)
	case containsFold(split(allow.Value, ','), req.Method):
		ua.receiveInDialog(tx)
	default:
		tx.respond(405, allow)
	}
}

func (ua *UA) receiveInDialog(tx *serverTx) {
	switch c := ua.dialogOf(tx.req); {
	case c == nil && tx.req.Method == methodRefer && tx.req.toTag == "":
		tx.respond(403) // only a party to a call may have us dial
	case c == nil:
		tx.respond(481)
	case c.overTLS && tx.link.to.network != tlsNetwork && tx.req.Method != "BYE":
		tx.respond(403) // our response could hold SRTP keys
	case tx.req.Method == methodRefer:
		c.receiveRefer(tx)
	default:
		c.receiveInDialog(tx)
	}
}

// beginsCall tells a new INVITE from a re-INVITE. A To tag marks the latter,
// but no re-INVITE of an unknown call is addressed to an emergency service.
func (ua *UA) beginsCall(invite *Message) bool {
	return invite.toTag == "" || hasPrefixFold(invite.RequestURI, "urn:") && ua.dialogOf(invite) == nil
}

// startServerTx reports false for a retransmission, which it has dealt with.
func (ua *UA) startServerTx(tx *serverTx) bool {
	_ = tx.fsm.Init() // it cannot fail
	ua.mu.Lock()
	first, repeated := ua.servers[tx.key]
	if !repeated {
		ua.servers[tx.key] = tx
	}
	ua.mu.Unlock()
	if repeated {
		tx.fsm.Terminate()
		first.absorb(tx.req)
		return false
	}
	tx.fsm.OnTerminate(func(string, error) {
		ua.leftovers.drop(&tx.kept)
		ua.mu.Lock()
		defer ua.mu.Unlock()
		delete(ua.servers, tx.key)
	})
	if tx.req.Method == "INVITE" {
		tx.respond(100)
	}
	return true
}

func (ua *UA) receiveCall(tx *serverTx) {
	c := tx.call
	if ua.findCall(tx.req.CallID, func(other *Call) bool { return other.isLiveCopyOf(tx.req) }) != nil {
		ua.discard(DiscardMerged)
		c.Reject(482) // RFC 3261 section 8.2.2.2
		return
	}
	if !ua.register(c) {
		ua.discard(DiscardClosing)
		c.Reject(503)
		return
	}
	// On UDP a CANCEL can overtake its INVITE. Its transaction is still here.
	if ua.serverTx(serverKeyOf(tx.req, "CANCEL")) != nil {
		c.receiveCancel()
	}
	go func() {
		if err := ua.guard("OnCall", func() error { ua.config.OnCall(c); return nil }); err != nil {
			c.Reject(503) // nobody will answer it, so let the router try elsewhere
		}
	}()
}

func (ua *UA) receiveCancel(tx *serverTx) {
	invite := ua.inviteOf(tx.req)
	if invite == nil {
		tx.respond(481)
		return
	}
	tx.localTag = invite.localTag // RFC 3261 section 9.2
	tx.respond(200)
	if invite.call != nil {
		invite.call.receiveCancel()
	}
}

// isLiveCopyOf reports whether a proxy forked one INVITE and both branches
// reached us. The first Via, which the caller wrote, must agree too: testers and
// simple gateways reuse Call-IDs for different calls.
func (c *Call) isLiveCopyOf(invite *Message) bool {
	ours, theirs := c.invite.headers.list("Via"), invite.headers.list("Via")
	if !c.beganWith(invite) || c.End() != "" || len(ours) == 0 || len(theirs) == 0 {
		return false
	}
	origin := branchOf(ours[len(ours)-1])
	return origin != "" && strings.EqualFold(origin, branchOf(theirs[len(theirs)-1]))
}
