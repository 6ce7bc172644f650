package check

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/callagent/callagent/internal/server"
	"github.com/callagent/callagent/sip"
)

// sipPeers has a job for each next hop of each setting.
func (w world) sipPeers() (jobs []job) {
	seen := map[string]bool{}
	add := func(setting string, next sip.Trunk) {
		if key := setting + next.String(); !seen[key] {
			seen[key] = true
			jobs = append(jobs, job{setting, func(ctx context.Context, r *report) { w.checkSIPPeer(ctx, r, next) }})
		}
	}
	for _, trunk := range w.Trunks {
		add("trunk", trunk)
	}
	for _, to := range w.People.CallTakers {
		add("call_takers", to.Trunk())
	}
	for _, to := range w.People.Monitors {
		add("monitor", to.Trunk())
	}
	for _, agency := range w.People.Transfers {
		add("transfers", agency.To.Trunk())
	}
	for _, router := range w.Events.AbandonedCalls {
		add("abandoned_calls", router.Trunk())
	}
	return jobs
}

// checkSIPPeer speaks from the agent's address and with its certificate, but from a spare port.
func (w world) checkSIPPeer(ctx context.Context, r *report, next sip.Trunk) {
	settings, err := server.SIPSettings(w.Config)
	var ua *sip.UA
	if settings.Listen, settings.ListenTLS = net.JoinHostPort(hostPart(w.SIP), "0"), ""; err == nil {
		ua, err = sip.Listen(settings)
	}
	if err != nil {
		r.warn(next.String()+" was not tried", "mend sip and tls first")
		return
	}
	defer ua.Close()
	asked := time.Now()
	pongs, err := ua.Ping(ctx, next)
	if err != nil {
		r.fail(fmt.Sprintf("%s cannot be found: %v", next, err), "check the name and its records in DNS, and that sip has the same IP version")
	}
	setting := r.check
	for _, pong := range pongs {
		peer := next.String()
		if next.Named() {
			peer += " at " + pong.Addr.String()
		}
		r.as(setting).judgePong(peer, pong, w.Network.Authorize(next) != next)
		if addr := pong.Addr.Addr(); !w.TrustedNetworks.Contains(addr) {
			r.as("trusted_networks").warn(fmt.Sprintf("%s (%s) is outside it, so no audio would pass to or from that address", peer, setting),
				"add "+addr.String()+", and any other address that its audio comes from")
		}
		if pong.Response != nil {
			r.judgeDate(peer, strings.Join(pong.Response.Header("Date"), ", "), asked, time.Now())
		}
	}
}

// judgePong takes most refusals as the agent's own probes do: they show a live server, and many refuse OPTIONS.
func (r *report) judgePong(peer string, pong sip.Pong, hasAccount bool) {
	if pong.Err != nil {
		mend := "check the address and transport, that it is running, and that it and any firewall let this host in"
		if pong.Network == "TLS" {
			mend += "; then that tls.ca vouches for it by this name, and that it accepts tls.certificate"
		}
		r.fail(fmt.Sprintf("%s, over %s: %v", peer, pong.Network, rootCause(pong.Err)), mend)
		return
	}
	status := pong.Response.Status
	detail := fmt.Sprintf("%s answers OPTIONS over %s with %d in %d ms", peer, pong.Network, status, pong.Took.Milliseconds())
	switch challenged := status == 401 || status == 407; {
	case status == 503:
		r.fail(detail, "it is not taking calls: see its own status")
	case challenged && hasAccount:
		r.ok("%s; its account is not tried", detail)
	case challenged:
		r.warn(detail+", and has no account", "add it to trunk_accounts, or have it trust this host")
	case status == 403:
		r.warn(detail, "see that it takes calls from this host")
	default:
		r.ok("%s", detail)
	}
}

// rootCause leaves out the spare port that a socket's error names.
func rootCause(err error) error {
	if socket, ok := errors.AsType[*net.OpError](err); ok && socket.Op != "remote error" {
		return socket.Err
	}
	return err
}
