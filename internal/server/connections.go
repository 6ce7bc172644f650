package server

import (
	"container/list"
	"crypto/tls"
	"net"
	"net/http"
	"sync"
)

// maxHTTPConnections is for each listener, and keeps file descriptors for calls. WebSockets have limits of their own.
const maxHTTPConnections = 1024

// connections makes room for a new one by closing the one that has waited longest for a request or,
// if most are busy, the one that has been so longest. Idle sockets cannot then lock out a console or a health check.
type connections struct {
	limit     int
	displaced func()

	mu            sync.Mutex
	waiting, busy list.List // of net.Conn, oldest first
	places        map[net.Conn]*list.Element
}

func newConnections(limit int, displaced func()) *connections {
	return &connections{limit: limit, displaced: displaced, places: map[net.Conn]*list.Element{}}
}

// track is an http.Server's ConnState.
func (c *connections) track(conn net.Conn, state http.ConnState) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch known := c.forget(conn); {
	case state == http.StateNew:
		if len(c.places) >= c.limit {
			c.closeOldest()
		}
		c.places[conn] = c.waiting.PushBack(conn)
	case known && state == http.StateIdle:
		c.places[conn] = c.waiting.PushBack(conn)
	case known && state == http.StateActive:
		c.places[conn] = c.busy.PushBack(conn)
	}
}

func (c *connections) forget(conn net.Conn) (known bool) {
	place, known := c.places[conn]
	if known {
		c.waiting.Remove(place) // each list ignores what is the other's
		c.busy.Remove(place)
		delete(c.places, conn)
	}
	return known
}

func (c *connections) closeOldest() {
	oldest := c.waiting.Front()
	if c.waiting.Len() <= c.limit/10 { // these few may only just have come
		oldest = c.busy.Front()
	}
	conn := oldest.Value.(net.Conn)
	c.forget(conn)
	if secured, ok := conn.(*tls.Conn); ok {
		conn = secured.NetConn() // closing TLS can wait for the peer
	}
	conn.Close()
	c.displaced()
}
