package sip

import (
	"sync"
	"time"

	sipgo "github.com/emiago/sipgo/sip"
)

// withholdTime is less than routers commonly wait for a first response.
const withholdTime = 4 * time.Second

// withheld keeps the responses that we give to an INVITE by ourselves.
type withheld struct {
	link *link

	mu       sync.Mutex
	released bool
	latest   []byte
	timer    *time.Timer
}

// Acknowledge tells the caller that we have the call, under Config.AwaitAcknowledge. Any response of the application's does too.
func (c *Call) Acknowledge() {
	if c.tx != nil && c.tx.link.withheld != nil {
		c.tx.link.withheld.release()
	}
}

// keeps reports whether a message must wait.
func (w *withheld) keeps(m sipgo.Message, data []byte) bool {
	if w == nil {
		return false
	}
	if res, ok := m.(*sipgo.Response); !ok || res.StatusCode != sipgo.StatusTrying && res.StatusCode != sipgo.StatusRequestTerminated {
		w.release()
		return false
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.released {
		return false
	}
	if w.latest = data; w.timer == nil {
		w.timer = time.AfterFunc(withholdTime, w.release)
	}
	return true
}

func (w *withheld) release() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.released = true; w.latest != nil {
		w.timer.Stop()
		w.link.transport.send(w.link.to, w.latest, w.link.failed)
		w.latest = nil
	}
}
