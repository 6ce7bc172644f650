package cluster

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"

	"github.com/callagent/callagent/internal/agent"
	"github.com/callagent/callagent/internal/store"
)

const (
	heartbeat = 500 * time.Millisecond
	linkLapse = 2 * time.Second
	relinkGap = 200 * time.Millisecond
	maxBoard  = 256 << 20
	maxNews   = 10_000 // waiting for one peer
)

// peer is another node.
type peer struct {
	id, address, fingerprint string

	client   *http.Client
	end      context.CancelFunc
	news     chan agent.News
	met      time.Time
	unlocked time.Time // since when it has been seen without its lock; under Node.mu
	looks    int       // and how often

	heard    atomic.Pointer[time.Time]
	refused  atomic.Bool // its address no longer leads to it
	consoles atomic.Int64
}

// boardUpdate is a change of one node's own rows. Its first holds them all.
type boardUpdate struct {
	Rows     []*agent.Row `json:"rows"`
	Gone     []string     `json:"gone,omitempty"`
	Consoles int          `json:"consoles"`
}

func (n *Node) connect(node store.Node) *peer {
	p := &peer{id: node.ID, address: node.Address, fingerprint: node.Fingerprint, met: time.Now(), news: make(chan agent.News, maxNews)}
	p.client = &http.Client{Transport: &http.Transport{
		DialContext:     (&net.Dialer{Timeout: linkLapse}).DialContext,
		TLSClientConfig: n.tlsConfig(func(shown string) bool { return shown == p.fingerprint }), TLSHandshakeTimeout: linkLapse,
		MaxIdleConnsPerHost: 8, IdleConnTimeout: time.Minute,
	}}
	ctx, end := context.WithCancel(n.ctx)
	if p.end = end; p.address != "" { // it has none while it starts
		n.running.Go(func() { n.keepLink(ctx, p) })
		n.running.Go(func() { p.passNews(ctx) })
	}
	return p
}

func (p *peer) url(path string) string { return "https://" + p.address + path }

func (p *peer) linked() bool {
	heard := p.heard.Load()
	return heard != nil && time.Since(*heard) < linkLapse
}

// isDead is told at each look whether the peer has its lock. One that still talks to us has only lost the database.
func (p *peer) isDead(locked bool) bool {
	if locked || p.linked() {
		p.unlocked = time.Time{}
		return false
	}
	if p.looks++; p.unlocked.IsZero() {
		p.unlocked, p.looks = time.Now(), 1
	}
	grace := lockGrace
	if p.refused.Load() {
		grace = deadGrace
	}
	return time.Since(p.unlocked) >= grace && p.looks > int(grace/time.Second) // two looks around a pause of our own prove nothing
}

func (n *Node) keepLink(ctx context.Context, p *peer) {
	defer p.client.CloseIdleConnections()
	defer n.agent.Board.Merge(p.id, true, nil, nil)
	for {
		err := n.followBoard(ctx, p)
		p.heard.Store(nil)
		p.refused.Store(errors.Is(err, syscall.ECONNREFUSED) || errors.Is(err, errStranger))
		select {
		case <-time.After(relinkGap):
		case <-ctx.Done():
			return
		}
	}
}

func (p *peer) dial(ctx context.Context, path string) (*websocket.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, linkLapse)
	defer cancel()
	conn, _, err := websocket.Dial(ctx, p.url(path), &websocket.DialOptions{HTTPClient: p.client}) //nolint:bodyclose // the library has
	return conn, err
}

func (n *Node) followBoard(ctx context.Context, p *peer) error {
	conn, err := p.dial(ctx, "/board")
	if err != nil {
		return err
	}
	defer conn.CloseNow() //nolint:errcheck // it has failed already
	conn.SetReadLimit(maxBoard)
	for whole := true; ; whole = false {
		var u boardUpdate
		read, cancel := context.WithTimeout(ctx, 2*linkLapse)
		err := wsjson.Read(read, conn, &u)
		if cancel(); err != nil {
			return err
		}
		p.heard.Store(new(time.Now()))
		p.refused.Store(false)
		p.consoles.Store(int64(u.Consoles))
		n.agent.Board.Merge(p.id, whole, u.Rows, u.Gone)
	}
}

// Tell gives news to the node that has its case.
func (n *Node) Tell(ctx context.Context, news agent.News) error {
	p := n.owner(ctx, news.Case)
	if p == nil {
		return ErrUnreachable
	}
	return p.tell(ctx, news)
}

// TellAll keeps the news in order. Losing it costs at worst a callback that a new call should have stopped.
func (n *Node) TellAll(news agent.News) {
	for _, p := range n.all() {
		select {
		case p.news <- news:
		default:
		}
	}
}

func (p *peer) passNews(ctx context.Context) {
	for {
		select {
		case news := <-p.news:
			_ = p.tell(ctx, news) // see TellAll
		case <-ctx.Done():
			return
		}
	}
}

func (p *peer) tell(ctx context.Context, news agent.News) error {
	if !p.linked() {
		return ErrUnreachable
	}
	body, err := json.Marshal(news)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, 2*linkLapse)
	defer cancel()
	response, err := p.request(ctx, http.MethodPost, "/news", body)
	if err == nil {
		response.Body.Close()
	}
	return err
}

// request returns an error for any status but 200.
func (p *peer) request(ctx context.Context, method, path string, body []byte) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, method, p.url(path), bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	response, err := p.client.Do(request)
	if err == nil && response.StatusCode != http.StatusOK {
		response.Body.Close()
		return nil, fmt.Errorf("the other node answered %s", response.Status)
	}
	return response, err
}
