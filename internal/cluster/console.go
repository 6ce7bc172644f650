package cluster

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/callagent/callagent/internal/agent"
)

// end is a console as one node knows it.
type end interface {
	Do(ctx context.Context, command, caseID string) error
	SetSpeaker(play func(packet []byte))
	Microphone(packet []byte)
	Close()
}

// Console is a person's console on every node. Its headset is with one node at a time.
type Console struct {
	ID string

	node  *Node
	name  string
	local *agent.Console

	mu         sync.Mutex
	twins      map[*peer]*twin
	plugged    end
	play       func([]byte)
	lastPacket []byte
	closed     bool
}

// OpenConsole counts as a call taker on every node, until it is closed.
func (n *Node) OpenConsole(name string) *Console {
	local := n.agent.OpenConsole(name)
	c := &Console{ID: local.ID, node: n, name: name, local: local, twins: map[*peer]*twin{}, plugged: local}
	n.mu.Lock()
	defer n.mu.Unlock()
	n.consoles[c] = true
	return c
}

// Relaying counts this node's consoles that are on a line of another node.
func (n *Node) Relaying() (count int) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for c := range n.consoles {
		if row := n.agent.Board.Joined(c.ID); row != nil && row.Node != "" && row.LineUp {
			count++
		}
	}
	return count
}

// Do obeys a command on the node that has the case. Commands must come one at a time.
func (c *Console) Do(ctx context.Context, command, caseID string) error {
	to, err := c.endFor(ctx, caseID)
	if err != nil {
		return err
	}
	if c.Joins(command, caseID) {
		if err := c.plug(ctx, to); err != nil {
			return err
		}
	}
	return to.Do(ctx, command, caseID)
}

// Joins reports whether a command can put the headset on a line.
func (c *Console) Joins(command, caseID string) bool {
	row := c.node.agent.Board.Row(caseID)
	return command == "call_back" || row != nil && row.LineUp && slices.Contains([]string{"take", "take_muted", "take_over", "listen", "talk"}, command)
}

func (c *Console) endFor(ctx context.Context, caseID string) (end, error) {
	p := c.node.owner(ctx, caseID)
	if p == nil {
		return c.local, nil
	}
	c.mu.Lock()
	t := c.twins[p]
	c.mu.Unlock()
	if t != nil && t.ctx.Err() == nil {
		return t, nil
	}
	t, err := openTwin(ctx, p, c.ID, c.name)
	if err != nil {
		return nil, ErrUnreachable
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.twins[p] = t; c.closed {
		t.Close()
	}
	return t, nil
}

func (c *Console) plug(ctx context.Context, to end) error {
	c.mu.Lock()
	from := c.plugged
	c.mu.Unlock()
	if from == to {
		return nil
	}
	if err := from.Do(ctx, agent.Unplug, ""); err != nil && !errors.Is(err, ErrUnreachable) {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	from.SetSpeaker(nil)
	to.SetSpeaker(c.play)
	if c.plugged = to; c.lastPacket != nil {
		to.Microphone(c.lastPacket) // so that it knows, before the command, that there is a microphone
	}
	return nil
}

// SetSpeaker is as for agent.Console.
func (c *Console) SetSpeaker(play func(packet []byte)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.play, c.lastPacket = play, nil
	c.plugged.SetSpeaker(play)
}

// Microphone is as for agent.Console.
func (c *Console) Microphone(packet []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.lastPacket = append(c.lastPacket[:0], packet...)
	c.plugged.Microphone(packet)
}

// Busy reports whether the console has a case or is on a line.
func (c *Console) Busy() bool { return c.node.agent.Board.Joined(c.ID) != nil }

// Close puts back all that the console had, on every node.
func (c *Console) Close() {
	c.node.mu.Lock()
	delete(c.node.consoles, c)
	c.node.mu.Unlock()
	c.local.Close()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.closed = true
	for _, t := range c.twins {
		t.Close()
	}
}
