package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"sync/atomic"
	"time"

	"github.com/coder/websocket"
)

// This file is both ends of the link between a console and its twin on another node.
// RTP travels as binary messages, and commands and their outcomes as text.

const (
	// maxQueued is half a second of audio, past which it is better lost than late.
	maxQueued = 25
	// commandTime allows for a node whose store is slow.
	commandTime = 5 * time.Second
)

// order is a command, or without one only news of the headset.
type order struct {
	Do      string `json:"do,omitempty"`
	Case    string `json:"case,omitempty"`
	Speaker *bool  `json:"speaker,omitempty"`
}

type outcome struct {
	Error string `json:"error,omitempty"`
}

// pipe sends in order without blocking, and ends when the far side stops answering.
type pipe struct {
	conn   *websocket.Conn
	ctx    context.Context
	Close  context.CancelFunc
	queued chan any // []byte is audio
}

func newPipe(ctx context.Context, conn *websocket.Conn) *pipe {
	p := &pipe{conn: conn, queued: make(chan any, 2*maxQueued)}
	p.ctx, p.Close = context.WithCancel(ctx)
	context.AfterFunc(p.ctx, func() { _ = conn.CloseNow() }) // it may be closed already
	go p.write()
	go p.ping()
	return p
}

func (p *pipe) sendAudio(packet []byte) {
	if len(p.queued) < maxQueued {
		p.send(slices.Clone(packet))
	}
}

func (p *pipe) send(message any) {
	select {
	case p.queued <- message:
	default:
		p.Close()
	}
}

func (p *pipe) write() {
	defer p.Close()
	for err := error(nil); err == nil; {
		select {
		case message := <-p.queued:
			if packet, isAudio := message.([]byte); isAudio {
				err = p.conn.Write(p.ctx, websocket.MessageBinary, packet)
			} else {
				err = write(p.ctx, p.conn, message)
			}
		case <-p.ctx.Done():
			return
		}
	}
}

func (p *pipe) ping() {
	defer p.Close()
	for tick := time.Tick(time.Second); p.ctx.Err() == nil; <-tick {
		ctx, cancel := context.WithTimeout(p.ctx, 2*linkLapse)
		err := p.conn.Ping(ctx)
		if cancel(); err != nil {
			return
		}
	}
}

// read returns when the pipe has ended. Neither function may block.
func read[T any](p *pipe, audio func([]byte), message func(T)) {
	defer p.Close()
	for {
		kind, data, err := p.conn.Read(p.ctx)
		var decoded T
		switch {
		case err != nil:
			return
		case kind == websocket.MessageBinary:
			audio(data)
		case json.Unmarshal(data, &decoded) == nil:
			message(decoded)
		}
	}
}

// twin is the console's own side.
type twin struct {
	ctx      context.Context
	pipe     *pipe
	speaker  atomic.Pointer[func([]byte)]
	outcomes chan outcome
}

func openTwin(ctx context.Context, p *peer, id, name string) (*twin, error) {
	conn, err := p.dial(ctx, "/console?"+url.Values{"id": {id}, "name": {name}}.Encode())
	if err != nil {
		return nil, err
	}
	t := &twin{pipe: newPipe(context.Background(), conn), outcomes: make(chan outcome, 1)}
	t.ctx = t.pipe.ctx
	go read(t.pipe, func(packet []byte) {
		if play := t.speaker.Load(); play != nil && *play != nil {
			(*play)(packet)
		}
	}, func(o outcome) { t.outcomes <- o }) // there is one command at a time
	return t, nil
}

func (t *twin) Do(ctx context.Context, command, caseID string) error {
	t.pipe.send(order{Do: command, Case: caseID})
	select {
	case o := <-t.outcomes:
		if o.Error != "" {
			return errors.New(o.Error)
		}
		return nil
	case <-time.After(commandTime):
	case <-t.ctx.Done():
	case <-ctx.Done():
	}
	t.Close() // so that the other node puts back whatever the command may yet take
	return ErrUnreachable
}

func (t *twin) SetSpeaker(play func([]byte)) {
	t.speaker.Store(&play)
	t.pipe.send(order{Speaker: new(play != nil)})
}

func (t *twin) Microphone(packet []byte) { t.pipe.sendAudio(packet) }

func (t *twin) Close() { t.pipe.Close() }

func (n *Node) serveTwin(w http.ResponseWriter, r *http.Request) {
	conn, err := websocket.Accept(w, r, nil)
	if err != nil {
		return
	}
	p, console := newPipe(n.ctx, conn), n.agent.OpenTwin(r.FormValue("id"), r.FormValue("name"))
	defer console.Close()
	read(p, console.Microphone, func(o order) {
		switch {
		case o.Speaker == nil:
			go func() {
				var result outcome
				if err := console.Do(p.ctx, o.Do, o.Case); err != nil {
					result.Error = err.Error()
				}
				p.send(result)
			}()
		case *o.Speaker:
			console.SetSpeaker(p.sendAudio)
		default:
			console.SetSpeaker(nil)
		}
	})
}
