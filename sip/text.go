package sip

import "slices"

const (
	methodMessage   = "MESSAGE"
	maxWaitingTexts = 1024
	// As many again may wait from senders who have fewer than this, so that one cannot shut the others out.
	fewTexts = 8
)

// Text is an incoming MESSAGE (RFC 3428).
type Text struct {
	// Message is the request that carried it.
	Message *Message
	// Senders are the URIs that name the sender, the most trustworthy first:
	// P-Asserted-Identity, that of the incoming call it is part of, then From.
	Senders []string
	// Body is the words, in valid UTF-8. It may be empty.
	Body string
	// Unreadable is set if there was content that Body lacks, such as a picture.
	Unreadable bool
}

// textQueues keeps each sender's texts in order, without letting one sender
// hold up another. It is guarded by UA.mu.
type textQueues struct {
	last    map[string]chan struct{} // by From: closed when its newest text is answered
	from    map[string]int           // how many wait
	waiting int
}

// receiveText takes a MESSAGE also if its dialog is unknown or over: a reply
// that crosses our BYE is still a reply.
func (ua *UA) receiveText(tx *serverTx) {
	req := tx.req
	text, notification := readText(req.Parts)
	switch {
	case notification:
		tx.respond(200)
		return
	case ua.config.OnText == nil:
		tx.respond(480)
		return
	}
	text.Message, text.Senders = req, slices.Clone(req.AssertedIdentities)
	if c := ua.dialogOf(req); c != nil && c.tx != nil {
		text.Senders = append(text.Senders, c.invite.AssertedIdentities...)
	}
	if req.From != "" {
		text.Senders = append(text.Senders, req.From)
	}
	refusal := ua.queueText(req.From, func() {
		if err := ua.guard("OnText", func() error { return ua.config.OnText(text) }); err != nil {
			tx.respond(500) // 503 could make a proxy stop sending us calls
			return
		}
		tx.respond(200)
	})
	switch refusal {
	case DiscardClosing:
		ua.discard(refusal)
		tx.respond(503)
	case DiscardTextLimit:
		ua.discard(refusal)
		tx.respond(500)
	}
}

// queueText runs deliver after the sender's earlier texts, or says why not.
func (ua *UA) queueText(sender string, deliver func()) (refusal string) {
	ua.mu.Lock()
	defer ua.mu.Unlock()
	q := &ua.texts
	switch {
	case ua.closing:
		return DiscardClosing
	case q.waiting >= 2*maxWaitingTexts, q.waiting >= maxWaitingTexts && q.from[sender] >= fewTexts:
		return DiscardTextLimit
	}
	previous, done := q.last[sender], make(chan struct{})
	q.last[sender] = done
	q.from[sender]++
	q.waiting++
	go func() {
		if previous != nil {
			<-previous
		}
		deliver()
		close(done)
		ua.mu.Lock()
		defer ua.mu.Unlock()
		q.waiting--
		if q.from[sender]--; q.from[sender] == 0 {
			delete(q.from, sender)
			delete(q.last, sender)
		}
	}()
	return ""
}
