//go:build unix && !linux

package media

import (
	"net/netip"

	"golang.org/x/sys/unix"
)

func receiveFrom(fd int, buffer []byte) (int, netip.AddrPort, error) {
	n, source, err := unix.Recvfrom(fd, buffer, 0) // Go's sockets never block
	switch from := source.(type) {
	case *unix.SockaddrInet4:
		return n, netip.AddrPortFrom(netip.AddrFrom4(from.Addr), uint16(from.Port)), err
	case *unix.SockaddrInet6:
		return n, netip.AddrPortFrom(netip.AddrFrom16(from.Addr), uint16(from.Port)), err
	}
	return 0, netip.AddrPort{}, err
}

func sendTo(fd int, datagram []byte, to netip.AddrPort) error {
	if to.Addr().Is4() {
		return unix.Sendto(fd, datagram, 0, &unix.SockaddrInet4{Addr: to.Addr().As4(), Port: int(to.Port())})
	}
	return unix.Sendto(fd, datagram, 0, &unix.SockaddrInet6{Addr: to.Addr().As16(), Port: int(to.Port())})
}
