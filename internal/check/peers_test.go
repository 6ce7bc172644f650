package check

import (
	"crypto/tls"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/testca"
	"github.com/callagent/callagent/sip"
)

var echoed = regexp.MustCompile(`(?m)^(Via|From|To|Call-ID|CSeq):.*\n`)

func dateIn(skew time.Duration) string { return time.Now().Add(skew).UTC().Format(http.TimeFormat) }

// sipPeer answers OPTIONS on UDP with a status, or with 0 not at all. Any other request fails the test.
func sipPeer(t *testing.T, status int, skew time.Duration) sip.Trunk {
	conn := must(net.ListenPacket("udp", "127.0.0.1:0"))
	t.Cleanup(func() { conn.Close() })
	go func() {
		buffer := make([]byte, 4096)
		for n, from, err := conn.ReadFrom(buffer); err == nil; n, from, err = conn.ReadFrom(buffer) {
			if request := string(buffer[:n]); !strings.HasPrefix(request, "OPTIONS sip:127.0.0.1:") {
				t.Errorf("the peer was sent %s", request)
			} else if status != 0 {
				headers := strings.Join(echoed.FindAllString(request, -1), "")
				_, _ = conn.WriteTo(fmt.Appendf(nil, "SIP/2.0 %d Status\r\n%sDate: %s\r\nContent-Length: 0\r\n\r\n", status, headers, dateIn(skew)), from)
			}
		}
	}()
	return must(sip.ParseTrunk("sip:" + conn.LocalAddr().String()))
}

func TestSIPAnswers(t *testing.T) {
	for answer, status := range map[int]Status{200: OK, 405: OK, 401: Warning, 403: Warning, 503: Failed} {
		w := newWorld(t)
		w.Trunks = []sip.Trunk{sipPeer(t, answer, 0)}
		findings := run(t, w.sipPeers()...)
		expect(t, findings, status, "trunk", fmt.Sprint("over UDP with ", answer))
		expect(t, findings, OK, "clock", "agrees with sip:")
	}
	r := report{check: "trunk"}
	r.judgePong("a trunk with an account", sip.Pong{Response: &sip.Message{Status: 407}}, true)
	expectAllOK(t, r.findings)
}

func TestEverySIPPeerIsAskedAndCompared(t *testing.T) {
	w := newWorld(t)
	at := func(user string, skew time.Duration) sip.Destination {
		return must(sip.ParseDestination(strings.Replace(sipPeer(t, 200, skew).String(), ":", ":"+user+"@", 1)))
	}
	w.People = config.People{
		CallTakers: []sip.Destination{at("queue", 30*time.Second)}, Monitors: []sip.Destination{at("dispatch", -time.Hour)},
		Transfers: []config.Transfer{{To: at("fire", 0)}},
	}
	w.Events.AbandonedCalls, w.TrustedNetworks = []sip.Destination{at("router", 0)}, config.Networks{netip.MustParsePrefix("127.0.0.2/32")}
	findings := run(t, w.sipPeers()...)
	for _, setting := range []string{"call_takers", "monitor", "transfers", "abandoned_calls"} {
		expect(t, findings, OK, setting, "with 200")
		expect(t, findings, Warning, "trusted_networks", "("+setting+") is outside")
	}
	expect(t, findings, Warning, "clock", "s behind sip:")
	expect(t, findings, Failed, "clock", "s ahead of sip:")
}

func TestSIPTransports(t *testing.T) {
	ca := testca.New()
	peer := must(sip.Listen(sip.Config{Listen: "127.0.0.1:0", ListenTLS: "127.0.0.1:0", Certificate: ca.Issue("127.0.0.1"), CA: ca.Pool}))
	defer peer.Close()
	w := newWorld(t)
	ask := func(trunk string) []Finding {
		w.Trunks = []sip.Trunk{must(sip.ParseTrunk(trunk))}
		return run(t, w.sipPeers()...)
	}
	expect(t, ask("sip:"+peer.Addr().String()+";transport=tcp"), OK, "trunk", "over TCP with 200")
	expect(t, ask("sip:"+refusing(t)+";transport=tcp"), Failed, "trunk", "connection refused")
	secure, files := "sips:"+peer.TLSAddr().String(), &w.Network.TLS
	expect(t, ask(secure), Failed, "trunk", "unknown authority")
	files.Certificate, files.Key, files.CA = ca.WriteFiles(t.TempDir(), "127.0.0.1")
	expect(t, ask(secure), OK, "trunk", "over TLS with 200")
	files.Key = files.CA
	expect(t, ask(secure), Warning, "trunk", "not tried")
}

func TestSilentPeersFailInTime(t *testing.T) {
	deaf := must(net.Listen("tcp", "127.0.0.1:0"))
	defer deaf.Close()
	w := newWorld(t)
	w.Trunks, w.CADWebhook = []sip.Trunk{sipPeer(t, 0, 0)}, "http://"+deaf.Addr().String()
	findings := runJobs(t.Context(), 200*time.Millisecond, append(w.sipPeers(), w.httpPeers()...))
	expect(t, findings, Failed, "trunk", "did not respond")
	expect(t, findings, Failed, "cad_webhook", "no answer came in time")
}

func httpPeer(t *testing.T, handler http.HandlerFunc) string {
	peer := httptest.NewServer(handler)
	t.Cleanup(peer.Close)
	return peer.URL
}

func TestCADIsSentNothingThatCouldBeAnIncident(t *testing.T) {
	for answer, status := range map[int]Status{204: OK, 405: OK, 501: OK, 401: Warning, 404: Warning, 308: Failed, 502: Failed} {
		w := newWorld(t)
		w.CADWebhook = httpPeer(t, func(w http.ResponseWriter, request *http.Request) {
			if request.Method != http.MethodOptions || request.ContentLength != 0 || request.URL.Path != "/eido" {
				t.Errorf("CAD was sent %s %s with %d bytes", request.Method, request.URL.Path, request.ContentLength)
			}
			w.Header().Set("Location", "/elsewhere")
			w.Header().Set("Date", dateIn(time.Hour))
			w.WriteHeader(answer)
		}) + "/eido?key=" + secret
		findings := run(t, w.httpPeers()...)
		expect(t, findings, status, "cad_webhook", fmt.Sprint("with ", answer))
		expect(t, findings, Failed, "clock", "behind 127.0.0.1")
		expectNoSecret(t, findings)
	}
	w := newWorld(t)
	w.CADWebhook = "http://user:" + secret + "@" + refusing(t) + "/" + secret
	findings := run(t, w.httpPeers()...)
	expect(t, findings, Failed, "cad_webhook", "connection refused")
	expectNoSecret(t, findings)
}

func TestServicesAreTrustedAsTheAgentTrustsThem(t *testing.T) {
	ca := testca.New()
	var asked atomic.Int32
	peer := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		if asked.Add(1); request.Method == http.MethodGet && request.URL.Path != "/.well-known/openid-configuration" {
			w.WriteHeader(http.StatusNotFound)
		}
	}))
	peer.TLS, peer.Config.ErrorLog = &tls.Config{Certificates: []tls.Certificate{*ca.Issue("127.0.0.1")}}, log.New(io.Discard, "", 0)
	peer.StartTLS()
	defer peer.Close()
	w := newWorld(t)
	_, _, w.Network.TLS.CA = ca.WriteFiles(t.TempDir(), "127.0.0.1")
	w.Lookups.LoST, w.Lookups.Supplemental, w.Logging.Services = peer.URL, peer.URL, []string{peer.URL}
	w.Access.OIDC = config.OIDC{Issuer: peer.URL, CA: w.Network.TLS.CA}
	w.SMSGateway.URL = httpPeer(t, http.NotFound)
	findings := run(t, w.httpPeers()...)
	expectAllOK(t, findings)
	for _, setting := range []string{"lost", "supplemental_location", "logging.services", "oidc.issuer", "sms_gateway"} {
		expect(t, findings, OK, setting, "answers")
	}

	asked.Store(0)
	w.CADWebhook, w.Access.OIDC.Issuer, w.TrustedNetworks = peer.URL, peer.URL+"/other", config.Networks{netip.MustParsePrefix("127.0.0.2/32")}
	findings = run(t, w.httpPeers()...)
	expect(t, findings, Failed, "cad_webhook", "unknown authority") // tls.ca is not for CAD
	expect(t, findings, Failed, "oidc.issuer", "404")
	expect(t, findings, Failed, "lost", "outside trusted_networks")
	if asked.Load() != 1 {
		t.Errorf("%d requests, where only the issuer may be asked", asked.Load())
	}
}

func TestProfileService(t *testing.T) {
	w := newWorld(t)
	w.Profiles = httpPeer(t, func(w http.ResponseWriter, request *http.Request) {
		if request.Header.Get("Authorization") != "Bearer "+secret {
			w.WriteHeader(http.StatusUnauthorized)
		} else {
			w.WriteHeader(http.StatusNoContent)
		}
	})
	expect(t, one(t, "profiles", w.checkProfiles), Failed, "profiles", "401")
	w.options.ProfilesToken = secret
	expectAllOK(t, one(t, "profiles", w.checkProfiles))
}
