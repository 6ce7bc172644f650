package sip

import "bytes"

const maxForks = 64

// fork is one of the phones that answer our INVITE, known by its To tag. It is
// guarded by Call.mu.
type fork struct {
	dialog   *dialog
	nextRSeq uint64      // 0 before its first reliable response
	answer   []byte      // its latest SDP in a response
	media    description // what it last said of its media
	ack      func()      // acknowledges its 200; nil before that
}

// description is SDP of the peer's: an answer, or an offer that we have answered.
type description struct {
	sdp     []byte
	isOffer bool
}

// forkOf returns the fork that sent res, with its dialog brought up to date. One
// beyond the limit is served but not remembered. It needs call.mu held.
func (a *attempt) forkOf(res *Message) *fork {
	f := a.forks[res.toTag]
	if f == nil {
		f = &fork{dialog: outgoingDialog(a.call.invite, res, a.trunk)}
		if len(a.forks) < maxForks || res.Status >= 200 && a.call.state == early {
			a.forks[res.toTag] = f
		}
		return f
	}
	// The 200 has the last word on the route set (RFC 3261 section 13.2.2.4).
	if routes := reversedRoutes(res); routes != nil || res.Status >= 200 {
		f.dialog.routes = routes
	}
	f.dialog.learn(res)
	return f
}

// hear takes the SDP of a response. An answer that is only repeated does not
// undo an UPDATE.
func (f *fork) hear(res *Message) {
	if sdp := res.SDP(); sdp != nil && !bytes.Equal(sdp, f.answer) {
		f.answer, f.media = sdp, description{sdp: sdp}
	}
}

// follow points Media at a fork's media, unless it is there already. A 200 need
// not repeat the answer that came with early media. It runs in negotiations.
func (a *attempt) follow(media description) (err error) {
	c := a.call
	switch {
	case c.End() != "":
		return nil // Media may be serving the next trunk by now
	case a.applied != nil && (media.sdp == nil || bytes.Equal(media.sdp, a.applied)):
		return nil
	case media.isOffer:
		_, err = c.describe(c.negotiator(), media.sdp)
	default:
		err = c.applyAnswer(c.negotiator(), media.sdp)
	}
	if err == nil {
		a.applied = media.sdp
	}
	return err
}

// receiveEarly answers a re-INVITE or UPDATE from a fork that has not answered
// yet (RFC 3311 section 5.2). It needs call.mu held.
func (a *attempt) receiveEarly(tx *serverTx) {
	c, f, offer := a.call, a.forks[tx.req.fromTag], tx.req.SDP()
	switch {
	case f == nil:
		tx.respond(481)
	case tx.req.Method != methodUpdate, offer != nil && f.answer == nil:
		tx.respond(491) // our own offer is still open
	case offer == nil:
		f.dialog.learn(tx.req)
		tx.send(c.dialogResponse(tx, 200))
	default:
		f.dialog.learn(tx.req)
		before := f.media
		f.media = description{offer, true} // at once, in case the 200 is close behind
		c.negotiations.post(func() { a.answerEarly(tx, f, before) })
	}
}

// answerEarly runs in negotiations.
func (a *attempt) answerEarly(tx *serverTx, f *fork, before description) {
	c, offer := a.call, tx.req.SDP()
	if c.End() != "" {
		tx.respond(481)
		return
	}
	sdp, err := c.describe(c.negotiator(), offer)
	c.mu.Lock()
	defer c.mu.Unlock()
	if err != nil {
		if bytes.Equal(f.media.sdp, offer) {
			f.media = before
		}
		tx.respond(488)
		return
	}
	a.applied = offer
	res := c.dialogResponse(tx, 200)
	res.setSDP(sdp)
	tx.send(res)
}
