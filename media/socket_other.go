//go:build !unix

package media

import (
	"errors"
	"net"
	"net/netip"
	"slices"
)

// socket is a UDP port. Package net has no read that does not wait, so a goroutine reads ahead.
type socket struct {
	local   netip.AddrPort
	conn    *net.UDPConn
	waiting chan arrival
}

type arrival struct {
	datagram []byte
	from     netip.AddrPort
}

func newSocket(conn *net.UDPConn) (*socket, error) {
	s := &socket{local: localAddr(conn), conn: conn, waiting: make(chan arrival, maxDrained)}
	go func() {
		for buffer := make([]byte, maxDatagram); ; {
			n, from, err := conn.ReadFromUDPAddrPort(buffer)
			if errors.Is(err, net.ErrClosed) {
				return
			}
			if err == nil && len(s.waiting) < cap(s.waiting) {
				s.waiting <- arrival{slices.Clone(buffer[:n]), from}
			}
		}
	}()
	return s, nil
}

func (s *socket) read(buffer []byte) (n int, from netip.AddrPort, ok bool) {
	select {
	case a := <-s.waiting:
		return copy(buffer, a.datagram), a.from, true
	default:
		return 0, from, false
	}
}

func (s *socket) write(datagram []byte, to netip.AddrPort) error {
	_, err := s.conn.WriteToUDPAddrPort(datagram, to)
	return err
}

func (s *socket) watch(receive func([]byte, netip.AddrPort)) (run, stop func(), err error) {
	stopped := make(chan struct{})
	return func() {
		for {
			select {
			case a := <-s.waiting:
				receive(a.datagram, a.from)
			case <-stopped:
				return
			}
		}
	}, func() { close(stopped) }, nil
}

// mark does nothing: Windows marks packets by its QoS policy and ignores the socket option.
func (*socket) mark(uint8) error { return nil }

func (s *socket) close() { s.conn.Close() }
