package sip

import (
	"errors"
	"net"
	"net/netip"
	"syscall"
	"time"
)

const (
	udpSocketBuffer = 8 << 20 // a burst of large INVITEs overflows the default
	udpSendTries    = 16
)

func (t *transport) serveDatagrams() {
	waiting := newBacklog()
	t.readers.Go(func() {
		defer close(waiting.queue)
		t.readDatagrams(waiting)
	})
	t.readers.Go(func() {
		for d := range waiting.queue {
			waiting.taken(d)
			if len(skipBlank(d.data)) > 0 { // else a keep-alive
				t.deliver(d.data, hop{network: udp, addr: d.from})
			}
		}
	})
}

func (t *transport) readDatagrams(waiting *backlog) {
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
		case !waiting.add(buf[:n], from):
			t.discard(DiscardOverload)
		}
	}
}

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
