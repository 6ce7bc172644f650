package outside

import (
	"errors"
	"sync"
)

// Each request holds a socket, and a server that has gone silent holds each until its deadline.
const (
	maxPerHost  = 1024
	maxInFlight = 2048
)

// ErrBusy is returned at once for a request that is one too many.
var ErrBusy = errors.New("too many look-ups are waiting for an answer")

type inFlight struct {
	mu     sync.Mutex
	all    int
	byHost map[string]int
}

func (f *inFlight) begin(host string) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.all >= maxInFlight || f.byHost[host] >= maxPerHost {
		return false
	}
	f.all++
	f.byHost[host]++
	return true
}

func (f *inFlight) end(host string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.all--
	if f.byHost[host]--; f.byHost[host] == 0 {
		delete(f.byHost, host)
	}
}
