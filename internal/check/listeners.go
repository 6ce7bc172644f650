package check

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"os"
	"slices"

	"github.com/callagent/callagent/internal/store"
)

// listener is an address that the agent would bind.
type listener struct {
	setting, address string
	at               netip.AddrPort
}

// checkListeners never binds a configured port: an agent that started at that moment would find it taken.
func (w world) checkListeners(ctx context.Context, r *report) {
	wanted := []listener{
		{setting: "sip", address: w.SIP}, {setting: "tls.listen", address: w.Network.TLS.Listen}, {setting: "http", address: w.HTTP},
		{setting: "https.listen", address: w.Access.HTTPS.Listen}, {setting: "conveyance.listen", address: w.Conveyance.Listen},
	}
	if store.IsPostgres(w.Data) {
		wanted = append(wanted, listener{setting: "node_listen", address: w.NodeListen})
	}
	var usable []listener
	for _, l := range wanted {
		if l.address == "" {
			continue
		}
		var err error
		if l.at, err = ownAddress(l.address); err != nil {
			r.as(l.setting).fail(fmt.Sprintf("%s cannot be listened on: %v", l.address, err), "use one of this host's addresses")
		} else if i := slices.IndexFunc(usable, func(other listener) bool { return collide(l.at, other.at) }); i >= 0 {
			r.as(l.setting).fail(l.address+" is also "+usable[i].setting, "give each its own port")
		} else {
			usable = append(usable, l)
		}
	}
	running := slices.ContainsFunc(usable, func(l listener) bool { return l.setting == "http" && agentAnswers(ctx, l.at) })
	for _, l := range usable {
		r.as(l.setting).judgePort(l, running)
		w.judgeReach(r, l)
	}
}

// ownAddress proves that an address is this host's by binding a spare port on it.
func ownAddress(address string) (netip.AddrPort, error) {
	want, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return netip.AddrPort{}, err
	}
	spare, err := net.ListenTCP("tcp", &net.TCPAddr{IP: want.IP, Zone: want.Zone})
	if err != nil {
		return netip.AddrPort{}, rootCause(err)
	}
	defer spare.Close()
	return netip.AddrPortFrom(spare.Addr().(*net.TCPAddr).AddrPort().Addr().Unmap(), uint16(want.Port)), nil
}

func (r *report) judgePort(l listener, running bool) {
	networks := []string{"tcp"}
	if l.setting == "sip" {
		networks = append(networks, "udp")
	}
	switch taken, err := inUse(l.at, networks...); {
	case err != nil:
		r.warn(fmt.Sprintf("whether %s is free is not known: %v", l.address, err), "see that nothing else listens there")
	case taken && running:
		r.ok("%s is in use, and an agent is running here", l.address)
	case taken:
		r.fail(l.address+" is in use, and no agent answers at the http address", "stop the program that has it, or choose another port")
	case l.at.Port() != 0 && int(l.at.Port()) < firstOpenPort() && os.Geteuid() != 0:
		r.warn(l.address+" is free, but a port this low needs a privilege", "give the agent CAP_NET_BIND_SERVICE, or choose a higher port")
	default:
		r.ok("%s is free", l.address)
	}
}

// judgeReach finds a listener that its peers cannot use, or not safely.
func (w world) judgeReach(r *report, l listener) {
	beyondHost := slices.ContainsFunc(w.TrustedNetworks, func(network netip.Prefix) bool { return !network.Addr().IsLoopback() })
	switch local := l.at.Addr().IsLoopback(); {
	case l.setting == "sip" && local && beyondHost:
		r.warn(l.address+" can be reached from this host alone, though trusted_networks names others", "listen on the address that the router sends calls to")
	case l.setting == "sip" && !local && !beyondHost:
		r.as("trusted_networks").warn("only loopback is trusted, so calls from other hosts are dropped", "add the router's addresses")
	case l.setting == "http" && !local:
		r.warn(l.address+" serves other hosts without encryption", "listen on loopback, and give them https or a TLS proxy")
	}
}

// agentAnswers knows an agent by its metrics, which need no sign-in.
func agentAnswers(ctx context.Context, at netip.AddrPort) bool {
	if taken, _ := inUse(at, "tcp"); !taken {
		return false
	}
	if at.Addr().IsUnspecified() {
		at = netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), at.Port())
	}
	response, err := ask(ctx, http.MethodGet, "http://"+at.String()+"/metrics", nil)
	if err != nil {
		return false
	}
	defer response.Body.Close()
	metrics, _ := io.ReadAll(io.LimitReader(response.Body, 1<<20))
	return bytes.Contains(metrics, []byte("\ncallagent_calls_total"))
}
