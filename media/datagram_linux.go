package media

import (
	"encoding/binary"
	"net/netip"
	"unsafe"

	"golang.org/x/sys/unix"
)

// These calls cannot block, so the scheduler is not told of them. Telling it wakes its monitor, for each packet.

// rawAddress is a struct sockaddr_in or sockaddr_in6: the family, the port, and then the address at byte 4 or 8.
type rawAddress [unix.SizeofSockaddrInet6]byte

func receiveFrom(fd int, buffer []byte) (int, netip.AddrPort, error) {
	var raw rawAddress
	size := uint32(len(raw))
	n, _, errno := unix.RawSyscall6(unix.SYS_RECVFROM, uintptr(fd), uintptr(unsafe.Pointer(unsafe.SliceData(buffer))), uintptr(len(buffer)),
		unix.MSG_DONTWAIT, uintptr(unsafe.Pointer(&raw)), uintptr(unsafe.Pointer(&size)))
	if errno != 0 {
		return 0, netip.AddrPort{}, errno
	}
	addr := netip.AddrFrom4([4]byte(raw[4:]))
	if binary.NativeEndian.Uint16(raw[:]) == unix.AF_INET6 {
		addr = netip.AddrFrom16([16]byte(raw[8:]))
	}
	return int(n), netip.AddrPortFrom(addr, binary.BigEndian.Uint16(raw[2:])), nil
}

func sendTo(fd int, datagram []byte, to netip.AddrPort) error {
	var raw rawAddress
	binary.BigEndian.PutUint16(raw[2:], to.Port())
	if to.Addr().Is4() {
		binary.NativeEndian.PutUint16(raw[:], unix.AF_INET)
		*(*[4]byte)(raw[4:]) = to.Addr().As4()
	} else {
		binary.NativeEndian.PutUint16(raw[:], unix.AF_INET6)
		*(*[16]byte)(raw[8:]) = to.Addr().As16()
	}
	_, _, errno := unix.RawSyscall6(unix.SYS_SENDTO, uintptr(fd), uintptr(unsafe.Pointer(unsafe.SliceData(datagram))), uintptr(len(datagram)),
		unix.MSG_DONTWAIT, uintptr(unsafe.Pointer(&raw)), uintptr(len(raw)))
	if errno != 0 {
		return errno
	}
	return nil
}
