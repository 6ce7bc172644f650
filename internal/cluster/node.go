// Package cluster joins an agent to the others that share its database. PostgreSQL alone says who is alive and who has
// each case. The nodes' own links carry only what people wait for: the board, a console's audio, and requests.
package cluster

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/callagent/callagent/internal/agent"
	"github.com/callagent/callagent/internal/store"
)

const (
	// After the database restarts no node has its lock, so each gets lockGrace to take it again.
	lockGrace = 3 * time.Second
	// A node whose port refuses us as well has ended.
	deadGrace = time.Second
	adoptGap  = time.Second
)

// Node is this agent among its peers. With a store of its own it has none. It is safe for concurrent use.
type Node struct {
	agent       *agent.Agent
	certificate tls.Certificate
	listener    net.Listener
	adopt       chan struct{}
	ctx         context.Context
	cancel      context.CancelFunc
	running     sync.WaitGroup

	mu       sync.Mutex
	peers    map[string]*peer
	consoles map[*Console]bool
}

// New listens for other nodes if the store is shared. Call Start once the agent has resumed.
func New(a *agent.Agent) (n *Node, err error) {
	n = &Node{agent: a, adopt: make(chan struct{}, 1), peers: map[string]*peer{}, consoles: map[*Console]bool{}}
	n.ctx, n.cancel = context.WithCancel(context.Background())
	if !a.Store.Shared() {
		return n, nil
	}
	if n.certificate, err = newCertificate(); err != nil {
		return nil, err
	}
	address := cmp.Or(a.Config.NodeListen, net.JoinHostPort(n.ownAddress().String(), "0"))
	if n.listener, err = net.Listen("tcp", address); err != nil {
		return nil, fmt.Errorf("node_listen: %w", err)
	}
	a.Peers = n
	return n, nil
}

// ownAddress is where calls arrive, or for a wildcard this host's address on a trusted network.
func (n *Node) ownAddress() netip.Addr {
	if addr := n.agent.SIP.Addr().Addr(); !addr.IsUnspecified() {
		return addr
	}
	addrs, _ := net.InterfaceAddrs() // none, on an error
	for _, a := range addrs {
		if prefix, err := netip.ParsePrefix(a.String()); err == nil && prefix.Addr().IsGlobalUnicast() && n.agent.Config.TrustedNetworks.Contains(prefix.Addr()) {
			return prefix.Addr()
		}
	}
	return netip.AddrFrom4([4]byte{127, 0, 0, 1})
}

// Address is where other nodes reach this one. It is empty if there can be none.
func (n *Node) Address() string {
	if n.listener == nil {
		return ""
	}
	bound := n.listener.Addr().(*net.TCPAddr).AddrPort()
	if bound.Addr().IsUnspecified() {
		bound = netip.AddrPortFrom(n.ownAddress(), bound.Port())
	}
	return bound.String()
}

// Start begins to serve and watch the other nodes. api is given the requests that they forward, with the person who made each.
func (n *Node) Start(api http.Handler) {
	if n.listener == nil {
		return
	}
	n.serve(api)
	n.agent.Store.Announce(n.Address(), fingerprint(n.certificate.Certificate[0])).Wait()
	n.running.Go(func() { n.agent.Store.WatchNodes(n.ctx, n.follow) })
	n.running.Go(n.adoptOrphans)
}

// Close ends every link.
func (n *Node) Close() {
	if n.cancel(); n.listener != nil {
		n.listener.Close()
	}
	n.running.Wait()
}

// follow keeps a link to each node, and expels one that has neither its lock nor a link.
func (n *Node) follow(nodes []store.Node, reached bool) {
	dead, left := n.update(nodes, reached)
	for _, id := range dead {
		ctx, cancel := context.WithTimeout(n.ctx, lockGrace)
		if n.agent.Store.Expel(ctx, id) == nil { // after a failure the next look tries again
			n.agent.Log.Warn("a node has died; its cases are taken over", "node", id)
		}
		cancel()
	}
	if left {
		select {
		case n.adopt <- struct{}{}:
		default:
		}
	}
}

func (n *Node) update(nodes []store.Node, reached bool) (dead []string, left bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	listed := map[string]store.Node{}
	for _, node := range nodes {
		if node.ID != n.agent.Store.Node() {
			listed[node.ID] = node
		}
	}
	for id, p := range n.peers {
		if node, stays := listed[id]; !reached {
			p.unlocked = time.Time{}
		} else if !stays || node.Address != p.address {
			p.end()
			delete(n.peers, id)
			left = left || !stays
		}
	}
	for id, node := range listed {
		if n.peers[id] == nil {
			n.peers[id] = n.connect(node)
		}
		if n.peers[id].isDead(node.Locked) {
			dead = append(dead, id)
		}
	}
	n.agent.Metrics.Nodes.Set(float64(len(n.peers) + 1))
	n.agent.Metrics.Unreachable.Set(float64(n.unreachable()))
	return dead, left
}

func (n *Node) adoptOrphans() {
	for tick := time.Tick(adoptGap); ; {
		left := false
		select {
		case <-n.adopt:
			left = true
		case <-tick:
		case <-n.ctx.Done():
			return
		}
		ctx, cancel := context.WithTimeout(n.ctx, time.Minute)
		if n.agent.Adopt(ctx) == nil && left { // a failing store is reported by its writer
			n.agent.ResumeLookUps()
		}
		cancel()
	}
}

func (n *Node) unreachable() (count int) {
	for _, p := range n.peers {
		if !p.linked() && time.Since(p.met) >= linkLapse {
			count++
		}
	}
	return count
}

func (n *Node) all() []*peer {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.Collect(maps.Values(n.peers))
}

// ErrUnreachable is returned for a case whose node does not answer.
var ErrUnreachable = errors.New("the node that has this case does not answer; if it has died, the case is taken over within 10 s")

// owner returns the other node that has a case, or nil if it is this one's to take.
func (n *Node) owner(ctx context.Context, caseID string) *peer {
	if n.listener == nil {
		return nil
	}
	var id string
	if row := n.agent.Board.Row(caseID); row != nil {
		id = row.Node
	} else {
		ctx, cancel := context.WithTimeout(ctx, linkLapse)
		defer cancel()
		id, _ = n.agent.Store.Owner(ctx, caseID) // trying the case here gives the same error
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.peers[id]
}

func (n *Node) linked() []*peer {
	return slices.DeleteFunc(n.all(), func(p *peer) bool { return !p.linked() })
}

// Linked counts the other nodes that this one has a link to.
func (n *Node) Linked() int { return len(n.linked()) }

// Turn is this node's place among those.
func (n *Node) Turn() int {
	return len(slices.DeleteFunc(n.linked(), func(p *peer) bool { return p.id > n.agent.Store.Node() }))
}

// Consoles counts those that are open on other nodes.
func (n *Node) Consoles() (count int) {
	for _, p := range n.linked() {
		count += int(p.consoles.Load())
	}
	return count
}

// Trouble is for the consoles' banner.
func (n *Node) Trouble() []string {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.unreachable() > 0 {
		return []string{"Another node does not answer. Its cases on this board may be out of date, or missing."}
	}
	return nil
}
