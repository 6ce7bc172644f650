package agent

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"
)

// Row is an open case as the board shows it. It is never changed once it is on the board.
type Row struct {
	ID       string `json:"id"`
	Node     string `json:"-"` // that has the case; empty for this one
	Revision int    `json:"revision" doc:"Rises with each entry of the journal"`
	// Urgency puts distress first, then other waiting callers, lines to listen to, tasks, cases that someone has, and the rest.
	Urgency    int       `json:"urgency" doc:"0 is the most urgent; up to 3 a person is needed"`
	Need       string    `json:"need" enum:"distress,voice,sound,tty,rtt,keys,taps,sms,again,new,cad,hangup,listen,task,taken,agent"`
	Why        string    `json:"why"`
	Words      string    `json:"words,omitempty" doc:"What the caller typed last, up to 100 characters, until it is answered"`
	Since      time.Time `json:"since" doc:"Since when it has had this need"`
	Number     string    `json:"number"`
	Line       string    `json:"line"`
	Place      string    `json:"place,omitempty"`
	LineUp     bool      `json:"line_up"`
	Waiting    bool      `json:"waiting" doc:"A caller waits for a person"`
	Dispatched bool      `json:"dispatched"`
	Shadow     bool      `json:"shadow,omitempty" doc:"Nothing is sent for this case"`
	Holder     string    `json:"holder,omitempty" doc:"Who has the case, at a console or on the phone"`
	Desk       string    `json:"desk,omitempty" doc:"The holder's console"`
	Talking    bool      `json:"talking,omitempty" doc:"Its microphone is open"`
	Listeners  []string  `json:"listeners,omitempty" doc:"The consoles that are on the line, or in its text conversation"`
}

// Board holds a row for each open case of every node. It is kept in memory, so it works while the store does not.
type Board struct {
	mu      sync.Mutex
	nodes   map[string]map[string]*Row // by node, then by case; two have a case only while it changes hands
	viewers map[*Viewer]bool
}

// Viewer follows a board. However slowly it reads, it costs one mark for each case that has changed.
type Viewer struct {
	board   *Board
	ownOnly bool
	changed chan struct{}
	stale   map[string]bool
}

// Row returns an open case's row, or nil.
func (b *Board) Row(id string) *Row {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.row(id, false)
}

func (b *Board) row(id string, ownOnly bool) *Row {
	latest := b.nodes[""][id]
	for _, rows := range b.nodes {
		if row := rows[id]; !ownOnly && row != nil && (latest == nil || row.Revision > latest.Revision) {
			latest = row
		}
	}
	return latest
}

func (b *Board) find(matches func(*Row) bool) *Row {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, rows := range b.nodes {
		for _, row := range rows {
			if matches(row) {
				return row
			}
		}
	}
	return nil
}

func (b *Board) onLineElsewhere(number string) bool {
	return b.find(func(row *Row) bool { return row.Node != "" && row.LineUp && row.Number == number }) != nil
}

// Joined returns a case that a console has or listens to, one with a line first, or nil.
func (b *Board) Joined(desk string) *Row {
	if row := b.find(func(row *Row) bool { return row.LineUp && slices.Contains(row.Listeners, desk) }); row != nil {
		return row
	}
	return b.find(func(row *Row) bool { return row.Desk == desk })
}

// put takes a case off the board if row is nil.
func (b *Board) put(id string, row *Row) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.set("", id, row)
}

// Merge takes the changes of another node's board. With whole they replace all that it had.
func (b *Board) Merge(node string, whole bool, rows []*Row, gone []string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if whole {
		gone = slices.Collect(maps.Keys(b.nodes[node]))
	}
	for _, id := range gone {
		b.set(node, id, nil)
	}
	for _, row := range rows {
		row.Node = node
		b.set(node, row.ID, row)
	}
}

func (b *Board) set(node, id string, row *Row) {
	if b.nodes == nil {
		b.nodes = map[string]map[string]*Row{}
	}
	switch rows := b.nodes[node]; {
	case row == nil && rows[id] == nil:
		return
	case row == nil:
		if delete(rows, id); len(rows) == 0 {
			delete(b.nodes, node)
		}
	case rows == nil:
		b.nodes[node] = map[string]*Row{id: row}
	default:
		rows[id] = row
	}
	for v := range b.viewers {
		v.mark(node, id)
	}
}

func (v *Viewer) mark(node, id string) {
	if node == "" || !v.ownOnly {
		v.stale[id] = true
		select {
		case v.changed <- struct{}{}:
		default:
		}
	}
}

// View returns a viewer whose first Changes are the whole board, or with ownOnly this node's part. It must be closed.
func (b *Board) View(ownOnly bool) *Viewer {
	b.mu.Lock()
	defer b.mu.Unlock()
	v := &Viewer{board: b, ownOnly: ownOnly, changed: make(chan struct{}, 1), stale: map[string]bool{}}
	for node, rows := range b.nodes {
		for id := range rows {
			v.mark(node, id)
		}
	}
	if b.viewers == nil {
		b.viewers = map[*Viewer]bool{}
	}
	b.viewers[v] = true
	return v
}

// Await returns when there may be changes, but no sooner than gather and no later than limit. It reports false once ctx has ended.
func (v *Viewer) Await(ctx context.Context, gather, limit time.Duration) bool {
	gathered := time.After(gather)
	select {
	case <-v.changed:
		<-gathered
	case <-time.After(limit):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

// Changes returns the rows that are new or different since the last call, and the cases that have closed.
func (v *Viewer) Changes() (rows []*Row, gone []string) {
	v.board.mu.Lock()
	defer v.board.mu.Unlock()
	rows = []*Row{}
	for id := range v.stale {
		if row := v.board.row(id, v.ownOnly); row != nil {
			rows = append(rows, row)
		} else {
			gone = append(gone, id)
		}
	}
	clear(v.stale)
	return rows, gone
}

// Close stops following.
func (v *Viewer) Close() {
	v.board.mu.Lock()
	defer v.board.mu.Unlock()
	delete(v.board.viewers, v)
}
