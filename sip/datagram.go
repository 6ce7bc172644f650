package sip

import (
	"bytes"
	"errors"
	"net"
	"net/netip"
	"slices"
	"syscall"
	"time"
)

const (
	udpSocketBuffer = 8 << 20 // a burst of large INVITEs overflows the default
	udpBacklog      = 4096    // datagrams read and not yet handled
	udpBacklogBytes = 32 << 20
	udpSendTries    = 16
)

type datagram struct {
	data []byte
	from netip.AddrPort
}

func (t *transport) serveDatagrams() {
	backlog := make(chan datagram, udpBacklog)
	t.readers.Go(func() {
		defer close(backlog)
		t.readDatagrams(backlog)
	})
	t.readers.Go(func() {
		for d := range backlog {
			t.backlogBytes.Add(-int64(len(d.data)))
			if len(skipBlank(d.data)) > 0 { // else a keep-alive
				t.deliver(d.data, hop{network: udp, addr: d.from})
			}
		}
	})
}

func (t *transport) readDatagrams(backlog chan<- datagram) {
	buf := make([]byte, 1<<16)
	for {
		n, from, err := t.packets.ReadFromUDPAddrPort(buf)
		switch from = unmap(from); {
		case errors.Is(err, net.ErrClosed):
			t.stopped(udp, err)
			return
		case err != nil:
			if !t.takeBounces() {
				time.Sleep(time.Millisecond) // never spin on an error that lasts
			}
		case !t.trusted(from.Addr()):
			t.discard(DiscardUntrusted)
		case !admits(buf[:n], len(backlog), int(t.backlogBytes.Load())):
			t.discard(DiscardOverload)
		default:
			t.backlogBytes.Add(int64(n))
			backlog <- datagram{bytes.Clone(buf[:n]), from}
		}
	}
}

// admits keeps most of the backlog for what calls are made of, so that a flood of anything else
// neither displaces nor delays them. A sender repeats what is dropped.
func admits(data []byte, waiting, waitingBytes int) bool {
	if waiting < udpBacklog/8 && waitingBytes < udpBacklogBytes/8 {
		return true
	}
	start := skipBlank(data)
	ofCall := func(word string) bool { return hasPrefixFold(string(start[:min(len(start), len(word))]), word) }
	return waiting < udpBacklog && waitingBytes < udpBacklogBytes && slices.ContainsFunc(callWords, ofCall)
}

var callWords = []string{"INVITE", "ACK", "BYE", "CANCEL", methodPrack, "SIP/"}

// sendDatagram leaves a message of any size to IP to fragment.
func (t *transport) sendDatagram(data []byte, to netip.AddrPort) (err error) {
	// An ICMP error fails the socket's next call, whoever that is for. Only an
	// error that lasts is about this datagram.
	for range udpSendTries {
		_, err = t.packets.WriteToUDPAddrPort(data, to)
		if err == nil || errors.Is(err, syscall.ENOBUFS) {
			return nil // a full send queue is packet loss, which retransmission covers
		}
		t.takeBounces()
	}
	return err
}

// takeBounces reports the peers that ICMP has called unreachable (RFC 3261
// section 18.4), and whether there were any.
func (t *transport) takeBounces() bool {
	peers := bounces(t.packets)
	for _, peer := range peers {
		t.refused(target{network: udp, addr: peer})
	}
	return len(peers) > 0
}
