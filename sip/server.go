package sip

import (
	"cmp"
	"crypto/rand"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	sipgo "github.com/emiago/sipgo/sip"
)

// serverKey identifies a request and its retransmissions. It adds to the
// branch what RFC 2543 used, because peers omit branches and reuse them.
type serverKey struct {
	branch, sentBy, callID, fromTag string
	cseq                            cseq
}

func serverKeyOf(req *Message, method string) serverKey {
	key := serverKey{callID: req.CallID, fromTag: req.fromTag, cseq: cseq{req.cseq.number, method}}
	if vias := req.headers.list("Via"); len(vias) > 0 {
		key.sentBy, _ = cutParams(vias[0])
		key.branch = branchOf(vias[0])
	}
	return key
}

// serverTx is a request that we have to answer.
type serverTx struct {
	key      serverKey
	req      *Message
	source   netip.AddrPort
	vias     []string
	localTag string
	link     *link
	fsm      *sipgo.ServerTx
	call     *Call // of the INVITE that began a call
	ua       *UA
	kept     leftover
}

func (ua *UA) newServerTx(req *Message, from hop) *serverTx {
	tx := &serverTx{ua: ua, key: serverKeyOf(req, req.Method), req: req, source: from.addr, localTag: req.toTag}
	if tx.localTag == "" {
		tx.localTag = rand.Text()
	}
	tx.link = &link{transport: &ua.transport}
	tx.vias, tx.link.to = replyPath(req.headers, from)
	req.wire.SetTransport(from.network)
	if slices.Contains([]string{methodMessage, methodSubscribe, methodRefer, "INFO"}, req.Method) {
		// A stateless proxy relays retransmissions over TCP too. As on UDP, keep the
		// transaction to absorb them, or each would be another text, subscription, transfer or key.
		req.wire.SetTransport(udp)
	}
	tx.fsm = sipgo.NewServerTx("", req.wire.(*sipgo.Request), tx.link, silent)
	return tx
}

// replyPath returns the Via values for a response and where it goes. That is
// always the address the request came from, whatever received or maddr say;
// Via can choose only the port (RFC 3261 section 18.2.2, RFC 3581).
func replyPath(h headers, from hop) ([]string, hop) {
	vias := h.list("Via")
	if len(vias) == 0 {
		return nil, from
	}
	sentBy, p := cutParams(vias[0])
	_, symmetric := p.lookup("rport")
	source, to, direct := from.addr, from, false
	if parsed, err := sipgo.DefaultHeadersParser()["via"](nil, sentBy); err == nil {
		via := parsed.(*sipgo.ViaHeader)
		direct = literalAddr(via.Host, via.Port).Addr() == source.Addr().WithZone("")
		// A TLS peer is mostly known by name, and proves who it is on any port.
		usable := from.network == tlsNetwork || direct && (from.network == tcp || !symmetric)
		if usable && via.Port == int(uint16(via.Port)) {
			to.addr = netip.AddrPortFrom(source.Addr(), cmp.Or(uint16(via.Port), standardPort(from.network)))
		}
	}
	if symmetric || !direct {
		top := slices.DeleteFunc(split(vias[0], ';'), func(param string) bool {
			return hasPrefixFold(param, "rport") || hasPrefixFold(param, "received")
		})
		top = append(top, "received="+source.Addr().WithZone("").String())
		if symmetric {
			top = append(top, "rport="+strconv.Itoa(int(source.Port())))
		}
		vias[0] = strings.Join(top, ";")
	}
	return vias, to
}

// literalAddr reads a host that is an IP address. A name is never looked up,
// and gives the zero value.
func literalAddr(host string, port int) netip.AddrPort {
	ip, err := netip.ParseAddr(strings.Trim(host, "[]"))
	if err != nil || port < 0 || port > 65535 || ip.IsUnspecified() || ip.IsMulticast() {
		return netip.AddrPort{}
	}
	if port == 0 {
		port = defaultPort
	}
	return netip.AddrPortFrom(ip.Unmap(), uint16(port))
}

func responseTo(h headers, vias []string, status int, localTag string) *draft {
	res := &draft{status: status}
	res.add("Via", vias...)
	res.add("From", h.first("From"))
	res.add("To", tagged(h.first("To"), localTag))
	res.add("Call-ID", h.first("Call-ID"))
	res.add("CSeq", h.first("CSeq"))
	return res
}

// tagged returns a From or To value with the tag added, if it has none.
func tagged(value, tag string) string {
	if value == "" {
		value = "<" + unknownURI + ">"
	}
	if tag == "" || parseAddress(value).params.get("tag") != "" {
		return value
	}
	return strings.TrimRight(value, "; ") + ";tag=" + tag
}

func (tx *serverTx) response(status int) *draft {
	if status == 100 {
		return responseTo(tx.req.headers, tx.vias, status, "")
	}
	return responseTo(tx.req.headers, tx.vias, status, tx.localTag)
}

func (tx *serverTx) send(res *draft) {
	_ = tx.fsm.Respond(res.compose().(*sipgo.Response)) // the link reports failures
	if res.status >= 200 {
		var life time.Duration
		if tx.req.Method == "CANCEL" {
			life = tx.ua.timings.transaction // sipgo ends every other transaction by itself
		}
		tx.ua.leftovers.keep(&tx.kept, tx.req.weight(), life, tx.fsm.Terminate)
	}
}

func (tx *serverTx) respond(status int, extra ...Header) {
	res := tx.response(status)
	res.headers = append(res.headers, extra...)
	tx.send(res)
}

// absorb hands the state machine a retransmission, or the ACK of a refusal.
func (tx *serverTx) absorb(req *Message) {
	if req.Method == "CANCEL" {
		tx.link.repeat() // sipgo keeps no response to a CANCEL
		return
	}
	_ = tx.fsm.Receive(req.wire.(*sipgo.Request)) // it fails only for another method
}
