package cad

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"sync"
	"time"

	"github.com/callagent/callagent/internal/outside"
)

const (
	postTimeout  = 5 * time.Second
	firstBackoff = 250 * time.Millisecond
	maxBackoff   = 10 * time.Second
	postsAtOnce  = 16
	maxReply     = 64 << 10
)

// Delivery is one version of one incident, as an EIDO.
type Delivery struct {
	CaseID  string
	Version int
	Body    []byte
	Queued  time.Time
	// Stale, if set, reports whether the case has gone to another node, which then sends this itself.
	Stale func() bool
}

// Sender keeps offering each delivery until CAD has taken it.
type Sender interface {
	// Send queues a delivery and returns at once.
	Send(Delivery)
	// Backlog returns how many deliveries CAD has yet to take, and when the oldest was queued.
	Backlog() (count int, oldest time.Time)
}

// MediaType is that of an EIDO.
const MediaType = "application/emergency.eido+json"

// Webhook posts EIDOs until CAD takes them. An incident's versions go in order; incidents do not wait for each other.
type Webhook struct {
	url       string
	secrets   []Secret
	client    *http.Client
	log       *slog.Logger
	onAttempt func(d Delivery, taken bool)
	slots     chan struct{}
	ctx       context.Context
	cancel    context.CancelFunc
	senders   sync.WaitGroup

	mu     sync.Mutex
	queues map[string][]Delivery // by case; one goroutine empties each
}

// NewWebhook returns a sender that tells onAttempt how each POST ended, and signs it with each of the secrets.
func NewWebhook(url string, log *slog.Logger, onAttempt func(d Delivery, taken bool), secrets ...Secret) *Webhook {
	w := &Webhook{url: url, secrets: secrets, log: log, onAttempt: onAttempt, slots: make(chan struct{}, postsAtOnce), queues: map[string][]Delivery{}}
	w.ctx, w.cancel = context.WithCancel(context.Background())
	w.client = &http.Client{
		Transport: &http.Transport{MaxResponseHeaderBytes: maxReply, MaxIdleConnsPerHost: postsAtOnce, IdleConnTimeout: time.Minute},
		// A redirect would turn the POST into a GET, or lead to a peer that nobody configured (safety rule 7).
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return w
}

// Send queues a delivery and returns at once.
func (w *Webhook) Send(d Delivery) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.queues[d.CaseID] = append(w.queues[d.CaseID], d); len(w.queues[d.CaseID]) == 1 && w.ctx.Err() == nil {
		w.senders.Go(func() {
			for more := true; more && w.deliver(d); {
				d, more = w.next(d.CaseID)
			}
		})
	}
}

func (w *Webhook) next(caseID string) (Delivery, bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.queues[caseID] = w.queues[caseID][1:]; len(w.queues[caseID]) > 0 {
		return w.queues[caseID][0], true
	}
	delete(w.queues, caseID)
	return Delivery{}, false
}

// deliver retries a refusal too: a 401 or a 404 is a setting that someone will mend, and the incident must outlast it.
func (w *Webhook) deliver(d Delivery) (done bool) {
	for backoff := firstBackoff; ; backoff = min(2*backoff, maxBackoff) {
		err := w.post(d)
		if errors.Is(err, errStale) {
			return true
		} else if err != nil && w.ctx.Err() != nil {
			return false
		}
		if w.onAttempt(d, err == nil); err == nil {
			return true
		}
		if backoff == firstBackoff {
			w.log.Warn("CAD did not take an incident; retrying until it does", "case", d.CaseID, "version", d.Version, "cause", err)
		}
		select {
		case <-time.After(backoff/2 + rand.N(backoff/2)):
		case <-w.ctx.Done():
			return false
		}
	}
}

var errStale = errors.New("another node has the case")

func (w *Webhook) post(d Delivery) error {
	w.slots <- struct{}{}
	defer func() { <-w.slots }()
	if d.Stale != nil && d.Stale() {
		return errStale
	}
	ctx, cancel := outside.Within(w.ctx, postTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, w.url, bytes.NewReader(d.Body))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", MediaType)
	id := fmt.Sprintf("%s-%d", d.CaseID, d.Version)
	request.Header.Set("Idempotency-Key", id)
	sign(request.Header, w.secrets, id, time.Now(), d.Body)
	response, err := w.client.Do(request)
	if err != nil {
		return cmp.Or(context.Cause(ctx), outside.Plain(err)) // the URL may hold a secret, and the reply a caller's data
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, maxReply) // so that the connection can be used again
	if response.StatusCode/100 != 2 {
		return fmt.Errorf("HTTP status %d", response.StatusCode)
	}
	return nil
}

// Backlog returns how many deliveries CAD has yet to take, and when the oldest was queued.
func (w *Webhook) Backlog() (count int, oldest time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, queue := range w.queues {
		if count += len(queue); oldest.IsZero() || queue[0].Queued.Before(oldest) {
			oldest = queue[0].Queued
		}
	}
	return count, oldest
}

// Close stops sending. What is undelivered stays in the store's outbox.
func (w *Webhook) Close() {
	w.mu.Lock()
	w.cancel()
	w.mu.Unlock()
	w.senders.Wait()
	w.client.CloseIdleConnections()
}
