package sip

import (
	"container/list"
	"sync"
	"time"
)

// maxLeftovers is the memory, in bytes, for what is kept only in case a peer retransmits.
const maxLeftovers = 128 << 20

// leftovers are answered transactions and ended calls. Under a flood the oldest are forgotten early,
// so nothing new is refused for want of room. At worst a late retransmission then passes for new.
type leftovers struct {
	limit int
	shed  func()

	mu     sync.Mutex
	oldest list.List // of *leftover
	weight int
}

// leftover is a place in the list. The list's lock guards it.
type leftover struct {
	weight int
	forget func()
	timer  *time.Timer
	place  *list.Element
	gone   bool
}

// weight is about what a message costs to keep, parsed and with its response.
func (m *Message) weight() int { return 3<<10 + 3*m.size + 128*len(m.headers) }

// keep has forget called when room is needed, or after life if that is not 0. It must not be called with UA.mu held.
func (l *leftovers) keep(item *leftover, weight int, life time.Duration, forget func()) {
	l.mu.Lock()
	if !item.gone && item.place == nil {
		item.weight, item.forget, item.place = weight, forget, l.oldest.PushBack(item)
		l.weight += weight
		if life > 0 {
			item.timer = time.AfterFunc(life, func() { l.drop(item); forget() })
		}
	}
	var shed []func()
	for l.weight > l.limit {
		first := l.oldest.Front().Value.(*leftover)
		shed = append(shed, first.forget)
		l.remove(first)
	}
	l.mu.Unlock()
	for _, forget := range shed {
		forget()
		l.shed()
	}
}

// drop is for an item that has ended by itself, perhaps before it was kept.
func (l *leftovers) drop(item *leftover) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.remove(item)
}

func (l *leftovers) remove(item *leftover) {
	if item.place != nil {
		l.oldest.Remove(item.place)
		l.weight -= item.weight
	}
	if item.timer != nil {
		item.timer.Stop()
	}
	*item = leftover{gone: true}
}
