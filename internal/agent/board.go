package agent

import (
	"sync"
	"time"
)

// Row is an open case as the board shows it. It is never changed once it is on the board.
type Row struct {
	ID       string `json:"id"`
	Revision int    `json:"revision" doc:"Rises with each entry of the journal"`
	// Urgency puts distress first, then other waiting callers, lines to listen to, tasks, cases that someone has, and the rest.
	Urgency    int       `json:"urgency" doc:"0 is the most urgent; up to 3 a person is needed"`
	Need       string    `json:"need" enum:"distress,voice,sound,tty,rtt,keys,taps,sms,again,new,listen,task,taken,agent"`
	Why        string    `json:"why"`
	Words      string    `json:"words,omitempty" doc:"What the caller typed last, up to 100 characters, until it is answered"`
	Since      time.Time `json:"since" doc:"Since when it has had this need"`
	Number     string    `json:"number"`
	Line       string    `json:"line"`
	Place      string    `json:"place,omitempty"`
	LineUp     bool      `json:"line_up"`
	Waiting    bool      `json:"waiting" doc:"A caller waits for a person"`
	Dispatched bool      `json:"dispatched"`
	Holder     string    `json:"holder,omitempty" doc:"Who has the case, at a console or on the phone"`
	Desk       string    `json:"desk,omitempty" doc:"The holder's console"`
	Talking    bool      `json:"talking,omitempty" doc:"Its microphone is open"`
	Listeners  []string  `json:"listeners,omitempty" doc:"The consoles that are on the line, or in its text conversation"`
}

// Board holds a row for each open case. It is kept in memory, so it works while the store does not.
type Board struct {
	mu      sync.Mutex
	rows    map[string]*Row
	viewers map[*Viewer]bool
}

// Viewer follows a board. However slowly it reads, it costs one mark for each case that has changed.
type Viewer struct {
	board   *Board
	changed chan struct{}
	stale   map[string]bool
}

// Row returns an open case's row, or nil.
func (b *Board) Row(id string) *Row {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.rows[id]
}

// put takes a case off the board if row is nil.
func (b *Board) put(id string, row *Row) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case row == nil && b.rows[id] == nil:
		return
	case row == nil:
		delete(b.rows, id)
	case b.rows == nil:
		b.rows = map[string]*Row{id: row}
	default:
		b.rows[id] = row
	}
	for v := range b.viewers {
		v.stale[id] = true
		select {
		case v.changed <- struct{}{}:
		default:
		}
	}
}

// View returns a viewer whose first Changes are the whole board. It must be closed.
func (b *Board) View() *Viewer {
	b.mu.Lock()
	defer b.mu.Unlock()
	v := &Viewer{board: b, changed: make(chan struct{}, 1), stale: map[string]bool{}}
	for id := range b.rows {
		v.stale[id] = true
	}
	if b.viewers == nil {
		b.viewers = map[*Viewer]bool{}
	}
	b.viewers[v] = true
	return v
}

// Changed is ready when there may be changes.
func (v *Viewer) Changed() <-chan struct{} { return v.changed }

// Changes returns the rows that are new or different since the last call, and the cases that have closed.
func (v *Viewer) Changes() (rows []*Row, gone []string) {
	v.board.mu.Lock()
	defer v.board.mu.Unlock()
	rows = []*Row{}
	for id := range v.stale {
		if row := v.board.rows[id]; row != nil {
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
