package server

import (
	"net"
	"net/http"
	"testing"
)

type closable struct {
	net.Conn
	closed bool
}

func (c *closable) Close() error { c.closed = true; return nil }

func TestNewHTTPConnectionDisplacesAnIdleOneFirst(t *testing.T) {
	const limit = 20
	displaced := 0
	c := newConnections(limit, func() { displaced++ })
	open := func(states ...http.ConnState) *closable {
		conn := new(closable)
		c.track(conn, http.StateNew)
		for _, state := range states {
			c.track(conn, state)
		}
		return conn
	}
	busy, socket, idle := open(http.StateActive), open(http.StateActive, http.StateHijacked), open(http.StateActive, http.StateIdle)
	for range 2 * limit {
		open()
	}
	if busy.closed || socket.closed || !idle.closed || displaced != limit+2 {
		t.Errorf("busy %v, WebSocket %v, idle %v, %d displaced", busy, socket, idle, displaced)
	}
	for range 2 * limit {
		open(http.StateActive)
	}
	if !busy.closed || len(c.places) != limit {
		t.Errorf("slow requests lock the rest out: %v, with %d connections", busy, len(c.places))
	}
}
