package cluster

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"io"
	"log"
	"net"
	"net/http"
	"slices"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"

	"github.com/callagent/callagent/internal/agent"
)

// This file answers the other nodes.

const (
	boardGap    = 20 * time.Millisecond
	maxNewsSize = 1 << 20
)

func (n *Node) serve(api http.Handler) {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /board", n.serveBoard)
	mux.HandleFunc("GET /console", n.serveTwin)
	mux.HandleFunc("POST /news", n.serveNews)
	mux.HandleFunc("GET /recordings/{id}/{leg}", n.serveRecording)
	mux.Handle("/api/", asForwarded(api))
	server := &http.Server{
		Handler: mux, ReadHeaderTimeout: linkLapse, IdleTimeout: 2 * time.Minute, BaseContext: func(net.Listener) context.Context { return n.ctx },
		ErrorLog: log.New(io.Discard, "", 0), // a new node's first handshakes come before we have read its fingerprint
	}
	context.AfterFunc(n.ctx, func() { server.Close() })
	config := n.tlsConfig(func(shown string) bool {
		return slices.ContainsFunc(n.all(), func(p *peer) bool { return p.fingerprint == shown })
	})
	n.running.Go(func() {
		if err := server.Serve(tls.NewListener(n.listener, config)); n.ctx.Err() == nil {
			n.agent.Log.Error("other nodes can no longer reach this one", "cause", err)
		}
	})
}

func (n *Node) serveBoard(w http.ResponseWriter, r *http.Request) {
	conn, err := websocket.Accept(w, r, nil)
	if err != nil {
		return
	}
	defer conn.CloseNow() //nolint:errcheck // it may be closed already
	ctx, viewer := conn.CloseRead(n.ctx), n.agent.Board.View(true)
	defer viewer.Close()
	for more := true; more; more = viewer.Await(ctx, boardGap, heartbeat) {
		u := boardUpdate{Consoles: n.agent.Consoles()}
		if u.Rows, u.Gone = viewer.Changes(); write(ctx, conn, u) != nil {
			return
		}
	}
}

func write(ctx context.Context, conn *websocket.Conn, message any) error {
	ctx, cancel := context.WithTimeout(ctx, linkLapse)
	defer cancel()
	return wsjson.Write(ctx, conn, message)
}

func (n *Node) serveNews(w http.ResponseWriter, r *http.Request) {
	var news agent.News
	err := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxNewsSize)).Decode(&news)
	if err != nil || n.agent.Hear(r.Context(), news) != nil {
		w.WriteHeader(http.StatusServiceUnavailable)
	}
}
