package api

import (
	"context"
	"net/http"
	"sync"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/callagent/callagent/internal/access"
	"github.com/callagent/callagent/internal/agent"
	"github.com/callagent/callagent/internal/cluster"
	"github.com/callagent/callagent/internal/headset"
)

// This file is a console's WebSocket: the board goes out, and requests that need the headset come in.

const (
	boardGap     = 100 * time.Millisecond // changes are gathered for this long
	heartbeat    = 2 * time.Second
	peerPatience = 4 * time.Second
	maxSockets   = 500
	// statusSignedOut is in the range that RFC 6455 section 7.4.2 leaves to applications.
	statusSignedOut websocket.StatusCode = 4401
)

// update is a change of the board. One without rows shows that the connection lives.
type update struct {
	Now     time.Time    `json:"now"`
	Desk    string       `json:"desk,omitempty" doc:"This console's id, in the first update, whose rows are the whole board"`
	Rows    []*agent.Row `json:"rows"`
	Gone    []string     `json:"gone,omitempty" doc:"Cases that have closed"`
	Trouble []string     `json:"trouble,omitempty" doc:"What is wrong with the agent"`
}

// socket is one console's connection.
type socket struct {
	*api
	conn    *websocket.Conn
	request *http.Request
	person  access.Person
	console *cluster.Console // nil for those who only watch

	mu      sync.Mutex
	headset *headset.Headset
}

func (s *api) addLive(routes huma.API) {
	op := route(access.ReadOnly, "GET /live", "live", "A WebSocket that follows the board, and takes a console's requests")
	op.Description = "The agent sends Update and Reply objects, and takes Command objects."
	op.Responses = map[string]*huma.Response{"101": {Description: "Switching Protocols"}}
	describe[update](routes)
	describe[command](routes)
	describe[reply](routes)
	huma.Register(routes, op, func(context.Context, *struct{}) (*huma.StreamResponse, error) {
		return &huma.StreamResponse{Body: func(ctx huma.Context) {
			request, w := humago.Unwrap(ctx)
			s.live(w, request)
		}}, nil
	})
}

func (s *api) live(w http.ResponseWriter, r *http.Request) {
	defer s.sockets.Add(-1)
	if s.sockets.Add(1) > maxSockets {
		http.Error(w, "too many consoles are open", http.StatusServiceUnavailable)
		return
	}
	conn, err := websocket.Accept(w, r, &websocket.AcceptOptions{InsecureSkipVerify: true}) // the gate has checked the origin
	if err != nil {
		return
	}
	defer conn.CloseNow() //nolint:errcheck // it may be closed already
	conn.SetReadLimit(maxCommandSize)
	k := &socket{api: s, conn: conn, request: r, person: access.From(r.Context())}
	if !k.person.Program && k.person.Role.Allows(access.CallTaker) {
		k.console = s.node.OpenConsole(k.person.Name)
	}
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	var running sync.WaitGroup
	for _, work := range []func(context.Context){k.sendBoard, k.takeCommands, k.watchPeer} {
		running.Go(func() {
			defer cancel()
			work(ctx)
		})
	}
	select {
	case <-ctx.Done():
	case <-s.agent.Stopped():
		cancel()
	}
	if k.console != nil {
		k.console.Close() // first, so that a caller is offered again without waiting for the socket
	}
	running.Wait()
	k.setHeadset(nil)
}

func (k *socket) send(ctx context.Context, message any) error {
	ctx, cancel := context.WithTimeout(ctx, peerPatience)
	defer cancel()
	return wsjson.Write(ctx, k.conn, message)
}

func (k *socket) sendBoard(ctx context.Context) {
	viewer := k.agent.Board.View(false)
	defer viewer.Close()
	desk := "watching"
	if k.console != nil {
		desk = k.console.ID
	}
	for more := true; more; more, desk = viewer.Await(ctx, boardGap, heartbeat), "" {
		u := update{Now: time.Now(), Desk: desk, Trouble: k.agent.Trouble()}
		if u.Rows, u.Gone = viewer.Changes(); k.send(ctx, u) != nil {
			return
		}
	}
}

// watchPeer returns when the browser stops answering, or its person may no longer do what they could.
func (k *socket) watchPeer(ctx context.Context) {
	for beat := time.Tick(heartbeat); ; {
		select {
		case <-beat:
		case <-ctx.Done():
			return
		}
		if person, valid := k.gate.Renew(k.request, k.console != nil && k.console.Busy()); !valid || person.Role != k.person.Role {
			go k.conn.Close(statusSignedOut, "the sign-in has ended") //nolint:errcheck // the socket ends either way
			select {
			case <-ctx.Done():
			case <-time.After(time.Second):
			}
			return
		}
		ping, cancel := context.WithTimeout(ctx, peerPatience)
		err := k.conn.Ping(ping)
		if cancel(); err != nil {
			return
		}
	}
}
