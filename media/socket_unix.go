//go:build unix

package media

import (
	"cmp"
	"errors"
	"net"
	"net/netip"
	"os"
	"sync"

	"golang.org/x/sys/unix"
)

// socket is a UDP port that Go's poller does not know, so that a packet's arrival wakes no thread.
// Waking one costs more than judging the packet does. No method waits, and all are safe for concurrent use.
type socket struct {
	local netip.AddrPort

	mu sync.RWMutex // keeps a closed descriptor, whose number may be another call's by now, from being used
	fd int          // -1 once closed
}

// newSocket takes over the port of conn, and closes conn.
func newSocket(conn *net.UDPConn) (*socket, error) {
	defer conn.Close()
	raw, err := conn.SyscallConn()
	if err != nil {
		return nil, err
	}
	s := &socket{local: localAddr(conn)}
	closed := raw.Control(func(fd uintptr) { s.fd, err = duplicate(int(fd)) })
	if err := cmp.Or(closed, err); err != nil {
		return nil, err
	}
	return s, nil
}

func duplicate(fd int) (int, error) {
	fd, err := unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 0)
	return fd, os.NewSyscallError("fcntl", err)
}

// read takes a datagram, if one waits.
func (s *socket) read(buffer []byte) (n int, from netip.AddrPort, ok bool) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	n, from, err := receiveFrom(s.fd, buffer)
	return n, from, err == nil
}

// write fails, as a lost packet, if the kernel has no room for the datagram.
func (s *socket) write(datagram []byte, to netip.AddrPort) error {
	addr := netip.AddrFrom16(to.Addr().As16())
	if s.local.Addr().Is4() {
		if addr = addr.Unmap(); !addr.Is4() {
			return unix.EAFNOSUPPORT
		}
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	return sendTo(s.fd, datagram, netip.AddrPortFrom(addr, to.Port()))
}

// watch returns a function that gives receive each datagram as it arrives, until stop is called.
func (s *socket) watch(receive func([]byte, netip.AddrPort)) (run, stop func(), err error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	fd, err := duplicate(s.fd)
	if err != nil {
		return nil, nil, err
	}
	file := os.NewFile(uintptr(fd), "rtp") // which the poller takes, since it does not block
	raw, err := file.SyscallConn()
	if err != nil {
		file.Close()
		return nil, nil, err
	}
	run = func() {
		var n int
		var from netip.AddrPort
		var err error
		buffer := make([]byte, maxDatagram)
		try := func(fd uintptr) (done bool) {
			n, from, err = receiveFrom(int(fd), buffer)
			return !errors.Is(err, unix.EAGAIN)
		}
		for raw.Read(try) == nil {
			if err == nil { // any other concerns one datagram
				receive(buffer[:n], from)
			}
		}
	}
	return run, func() { file.Close() }, nil
}

// mark sets the DSCP of what the socket sends (RFC 2474).
func (s *socket) mark(dscp uint8) error {
	if dscp == 0 {
		return nil
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	// An IPv6 socket needs this too for its IPv4 peers, on the systems that allow it.
	err := unix.SetsockoptInt(s.fd, unix.IPPROTO_IP, unix.IP_TOS, int(dscp)<<2)
	if s.local.Addr().Is6() {
		err = unix.SetsockoptInt(s.fd, unix.IPPROTO_IPV6, unix.IPV6_TCLASS, int(dscp)<<2)
	}
	return err
}

func (s *socket) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	_ = unix.Close(s.fd) // UDP has nothing left to fail at
	s.fd = -1
}
