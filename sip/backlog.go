package sip

import (
	"bytes"
	"hash/maphash"
	"net/netip"
	"slices"
	"sync/atomic"
)

const (
	udpBacklog      = 4096
	udpBacklogBytes = 32 << 20
	callersShare    = 32 // datagrams
)

// backlog holds the datagrams that have been read and not yet handled. All but an eighth of it is kept
// for what calls are made of, a few from each caller, so that a flood neither displaces nor long delays
// another's call. A sender repeats what is dropped.
type backlog struct {
	queue    chan datagram
	bytes    atomic.Int64
	seed     maphash.Seed
	byCaller [udpBacklog]atomic.Int32 // by hash
}

type datagram struct {
	data   []byte
	from   netip.AddrPort
	caller *atomic.Int32
}

func newBacklog() *backlog {
	return &backlog{queue: make(chan datagram, udpBacklog), seed: maphash.MakeSeed()}
}

var callMethods = []string{"INVITE", "ACK", "BYE", "CANCEL", methodPrack, methodMessage}

// add copies data, and never blocks. Only one goroutine may call it.
func (b *backlog) add(data []byte, from netip.AddrPort) bool {
	message := skipBlank(data)
	startsWith := func(word string) bool { return hasPrefixFold(message, word) }
	caller := &b.byCaller[maphash.Bytes(b.seed, callerOf(message))%udpBacklog]
	switch waiting, size := len(b.queue), b.bytes.Load(); {
	case waiting < udpBacklog/8 && size < udpBacklogBytes/8:
	case waiting == udpBacklog || size >= udpBacklogBytes:
		return false
	case startsWith("SIP/"):
	case caller.Load() >= callersShare || !slices.ContainsFunc(callMethods, startsWith):
		return false
	}
	caller.Add(1)
	b.bytes.Add(int64(len(data)))
	b.queue <- datagram{bytes.Clone(data), from, caller}
	return true
}

func (b *backlog) taken(d datagram) {
	d.caller.Add(-1)
	b.bytes.Add(-int64(len(d.data)))
}

// callerOf is a glance, far cheaper than parsing: P-Asserted-Identity or else From, up to its parameters.
func callerOf(message []byte) (caller []byte) {
	for line := range bytes.Lines(message[:min(len(message), 4<<10)]) {
		name, _, _ := bytes.Cut(line, []byte(";"))
		switch {
		case line[0] == '\r' || line[0] == '\n':
			return caller
		case hasPrefixFold(line, "P-Asserted-Identity"):
			return name
		case hasPrefixFold(line, "From"), hasPrefixFold(line, "f:"):
			caller = name
		}
	}
	return caller
}
