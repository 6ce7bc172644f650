package api

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"

	"github.com/coder/websocket/wsjson"

	"github.com/callagent/callagent/internal/access"
	"github.com/callagent/callagent/internal/headset"
)

const (
	maxCommandSize = 32 << 10
	maxUnanswered  = 16 // commands of one console
)

// command is a request that belongs to one console, and ends with it.
type command struct {
	ID   int    `json:"id" doc:"Comes back in the reply"`
	Do   string `json:"do" enum:"headset,take,take_muted,take_over,listen,talk,mute,call_back,end,put_back"`
	Case string `json:"case,omitempty"`
	SDP  string `json:"sdp,omitempty" doc:"For headset: a WebRTC offer with PCMU"`
}

type reply struct {
	Reply int    `json:"reply"`
	Error string `json:"error,omitempty"`
	SDP   string `json:"sdp,omitempty"`
}

// takeCommands obeys in order, but apart from reading, which must go on for the pings to be answered.
func (k *socket) takeCommands(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	commands := make(chan command, maxUnanswered)
	go func() {
		defer close(commands)
		defer cancel()
		for {
			var c command
			if wsjson.Read(ctx, k.conn, &c) != nil || len(commands) == cap(commands) {
				return
			}
			commands <- c
		}
	}()
	for c := range commands {
		answer := reply{Reply: c.ID}
		var err error
		if answer.SDP, err = k.obey(ctx, c); err != nil {
			answer.Error = err.Error()
		}
		if k.send(ctx, answer) != nil {
			return
		}
	}
}

func (k *socket) obey(ctx context.Context, c command) (sdp string, err error) {
	console := k.console
	if console == nil {
		return "", errors.New("this needs a person signed in with the role call_taker")
	}
	switch {
	case c.Do == "headset":
		return k.connectHeadset(ctx, c.SDP)
	case c.Do == "take_over" && !k.person.Role.Allows(access.Supervisor):
		if row := k.agent.Board.Row(c.Case); row == nil || row.Holder != k.person.Name { // as from another tab
			return "", errors.New("this needs the role supervisor")
		}
	}
	err = console.Do(ctx, c.Do, c.Case)
	if err == nil && console.Joins(c.Do, c.Case) {
		k.gate.Audit(ctx, "listen", c.Case, "")
	}
	return "", err
}

func (k *socket) connectHeadset(ctx context.Context, offer string) (string, error) {
	k.setHeadset(nil)
	c := &k.agent.Config
	trusted := func(addr netip.Addr) bool {
		return c.TrustedNetworks.Contains(addr) || c.Console.Networks.Contains(addr)
	}
	if from, err := netip.ParseAddrPort(k.request.RemoteAddr); err == nil && !trusted(from.Addr()) && !from.Addr().IsLoopback() {
		return "", fmt.Errorf("audio may not go to %s: it is in neither console.networks nor trusted_networks", from.Addr()) // safety rule 7
	}
	reachedAt := k.request.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr).AddrPort().Addr().Unmap().WithZone("")
	h, answer, err := headset.Answer(ctx, headset.Config{
		IP: cmp.Or(c.Console.AudioAddress, reachedAt), MinPort: c.RTPPorts.Min, MaxPort: c.RTPPorts.Max, Trusted: trusted,
		Microphone: k.console.Microphone, Connected: k.headsetConnected,
	}, offer)
	k.setHeadset(h)
	return answer, err
}

func (k *socket) headsetConnected(h *headset.Headset, connected bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	switch {
	case h != k.headset:
	case connected:
		k.console.SetSpeaker(h.Play)
	default:
		k.console.SetSpeaker(nil)
	}
}

func (k *socket) setHeadset(h *headset.Headset) {
	k.mu.Lock()
	old := k.headset
	if k.headset = h; old != nil {
		k.console.SetSpeaker(nil)
	}
	k.mu.Unlock()
	if old != nil {
		old.Close()
	}
}
