package check

import (
	"encoding/binary"
	"encoding/hex"
	"net/netip"
	"os"
	"strconv"
	"strings"
)

// This file reads from Linux's tables which ports are taken.

func collide(a, b netip.AddrPort) bool {
	covers := func(wildcard, other netip.Addr) bool {
		return wildcard.IsUnspecified() && (wildcard.Is6() || other.Is4())
	}
	return a.Port() != 0 && a.Port() == b.Port() && (a.Addr() == b.Addr() || covers(a.Addr(), b.Addr()) || covers(b.Addr(), a.Addr()))
}

// inUse reports whether a socket on one of the networks, tcp or udp, would keep the agent from binding an address.
func inUse(at netip.AddrPort, networks ...string) (bool, error) {
	const listening = "0A"
	for _, network := range networks {
		table, err := os.ReadFile("/proc/net/" + network)
		if err != nil {
			return false, err
		}
		more, _ := os.ReadFile("/proc/net/" + network + "6") // a host may have no IPv6
		for line := range strings.Lines(string(table) + string(more)) {
			if fields := strings.Fields(line); len(fields) > 3 && (network == "udp" || fields[3] == listening) && collide(at, parseSocket(fields[1])) {
				return true, nil
			}
		}
	}
	return false, nil
}

// parseSocket reads ADDRESS:PORT in hexadecimal, where each 32 bits of the address are in the host's byte order.
func parseSocket(text string) netip.AddrPort {
	digits, portDigits, _ := strings.Cut(text, ":")
	raw, _ := hex.DecodeString(digits)
	for i := 0; i+4 <= len(raw); i += 4 {
		binary.NativeEndian.PutUint32(raw[i:], binary.BigEndian.Uint32(raw[i:]))
	}
	addr, _ := netip.AddrFromSlice(raw)
	port, _ := strconv.ParseUint(portDigits, 16, 16) // the heading comes out as port 0
	return netip.AddrPortFrom(addr.Unmap(), uint16(port))
}

// firstOpenPort is the lowest that any user may bind.
func firstOpenPort() int {
	setting, _ := os.ReadFile("/proc/sys/net/ipv4/ip_unprivileged_port_start")
	if port, err := strconv.Atoi(strings.TrimSpace(string(setting))); err == nil {
		return port
	}
	return 1024
}
