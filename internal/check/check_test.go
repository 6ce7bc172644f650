package check

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/server"
	"github.com/callagent/callagent/sip"
)

func TestChecksRunSideBySideAndAStuckOneIsGivenUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stuck := make(chan struct{})
		defer close(stuck)
		slow := job{"slow", func(ctx context.Context, r *report) { <-ctx.Done(); r.ok("waited") }}
		start := time.Now()
		findings := runJobs(t.Context(), 10*time.Second, []job{slow, {"stuck", func(context.Context, *report) { <-stuck }}, slow, slow})
		if took := time.Since(start); took != 10*time.Second+grace || len(findings) != 4 || findings[1].Status != Failed {
			t.Fatalf("after %v: %q", took, findings)
		}
		expectAllOK(t, findings[2:])
	})
}

func TestBesideARunningAgent(t *testing.T) {
	w := newWorld(t)
	agent := must(server.Start(t.Context(), *w.Config, w.options))
	defer agent.Close()
	w.SIP, w.HTTP = agent.SIP.String(), agent.HTTP.String()
	w.Trunks = []sip.Trunk{must(sip.ParseTrunk("sip:" + w.SIP))}
	findings := Run(t.Context(), *w.Config, w.options, patience)
	expect(t, findings, OK, "sip", "an agent is running")
	expect(t, findings, OK, "http", "an agent is running")
	expect(t, findings, OK, "data", "is in format")
	expect(t, findings, OK, "trunk", "with 200")
}

func TestPackAndPrompts(t *testing.T) {
	w := newWorld(t)
	findings := one(t, "policy", w.checkPack)
	expect(t, findings, OK, "policy", "baseline")
	expect(t, findings, OK, "prompts", "")
	expect(t, findings, Warning, "trunk", "not set")
	expect(t, findings, Warning, "CALLAGENT_API_TOKEN", "not set")

	w.Shadow, w.Prompts = true, write(t, "greeting.wav", "")
	findings = one(t, "policy", w.checkPack)
	expect(t, findings, Failed, "prompts", "not a directory")
	expect(t, findings, Warning, "shadow", "is on")
	expect(t, findings, Warning, "call_takers", "gets no units")

	w.Policy = write(t, "own.yaml", "extends: baseline\nrules: 3")
	expect(t, one(t, "policy", w.checkPack), Failed, "policy", "own.yaml:2")
}

func TestServiceArea(t *testing.T) {
	w := newWorld(t)
	w.ServiceArea = write(t, "area.json", `{"type": "Polygon", "coordinates": [[[-122, 47], [-121, 47], [-121, 48], [-122, 47]]]}`)
	expectAllOK(t, one(t, "service_area", w.checkArea))
	w.Neighbours = write(t, "others.json", "{")
	expect(t, one(t, "service_area", w.checkArea), Failed, "service_area", "others.json")
}

func TestProfileFile(t *testing.T) {
	const heading, row = "phone,needs,wants_text,address,latitude,longitude\n", "2065550100,deaf,yes,,,\n"
	for _, c := range []struct {
		file   string
		status Status
		text   string
	}{{heading + row, OK, "1 profiles"}, {heading + row + "none,deaf,yes,,,\n", Warning, "line 3"}, {heading, Warning, "no profiles"}, {"a,b\n1,2\n", Failed, "phone"}} {
		w := newWorld(t)
		w.Profiles = write(t, "profiles.csv", c.file)
		expect(t, one(t, "profiles", w.checkProfiles), c.status, "profiles", c.text)
	}
}

func TestSecrets(t *testing.T) {
	w := newWorld(t)
	w.Conveyance.Required = true
	expect(t, one(t, "secrets", w.checkSecrets), Failed, "conveyance.required", "no way to subscribe")

	const service = "http://127.0.0.1:1" // never asked by this check
	w.CADWebhook, w.Profiles, w.Access.OIDC.Issuer, w.options.Token, w.Conveyance.WebhookSecrets = service, service, service, "short", ""
	w.SMSGateway = config.SMSGateway{URL: service, Account: "account", From: "+12065550100", PublicURL: service}
	findings := one(t, "secrets", w.checkSecrets)
	expect(t, findings, Warning, "CALLAGENT_API_TOKEN", "short")
	expect(t, findings, Warning, "CALLAGENT_CAD_SECRET", "unsigned")
	expect(t, findings, Failed, "CALLAGENT_SMS_TOKEN", "is not")
	expect(t, findings, Warning, "CALLAGENT_PROFILES_TOKEN", "not set")
	expect(t, findings, Warning, "CALLAGENT_OIDC_SECRET", "not set")
	expect(t, findings, Failed, "oidc", "public_url")

	w.options = server.Options{Token: secret, SMSToken: secret, ProfilesToken: secret, OIDCSecret: secret}
	w.Access.PublicURL, w.Conveyance.WebhookSecrets = service, secret
	expectAllOK(t, one(t, "secrets", w.checkSecrets))
	w.Conveyance.WebhookSecrets = "whsec_" + secret
	findings = one(t, "secrets", w.checkSecrets)
	expect(t, findings, Failed, "CALLAGENT_CAD_SECRET", "base64")
	expectNoSecret(t, findings)
}

func TestListeners(t *testing.T) {
	stream, packets := must(net.Listen("tcp", "127.0.0.1:0")), must(net.ListenPacket("udp", "127.0.0.1:0"))
	defer stream.Close()
	defer packets.Close()
	w := newWorld(t)
	w.Access.HTTPS.Listen = refusing(t)
	expectAllOK(t, one(t, "sip", w.checkListeners))

	w.SIP, w.Network.TLS.Listen, w.Conveyance.Listen = packets.LocalAddr().String(), stream.Addr().String(), w.Access.HTTPS.Listen
	w.HTTP, w.TrustedNetworks = "192.0.2.1:8911", config.Networks{netip.MustParsePrefix("192.0.2.0/24")}
	findings := one(t, "sip", w.checkListeners)
	expect(t, findings, Failed, "sip", "in use")
	expect(t, findings, Warning, "sip", "from this host alone")
	expect(t, findings, Failed, "tls.listen", "in use")
	expect(t, findings, Failed, "http", "cannot be listened on")
	expect(t, findings, Failed, "conveyance.listen", "is also https.listen")
}

func TestListenersThatOtherHostsReach(t *testing.T) {
	w, r, everywhere := newWorld(t), &report{}, netip.MustParseAddrPort("0.0.0.0:5060")
	w.judgeReach(r.as("sip"), listener{setting: "sip", at: everywhere})
	w.judgeReach(r.as("http"), listener{setting: "http", at: everywhere})
	expect(t, r.findings, Warning, "trusted_networks", "only loopback")
	expect(t, r.findings, Warning, "http", "without encryption")
	for other, want := range map[string]bool{"127.0.0.1:5060": true, "[::]:5060": true, "[::1]:5060": false, "127.0.0.1:5061": false} {
		if collide(everywhere, netip.MustParseAddrPort(other)) != want {
			t.Errorf("%v and %s collide: want %v", everywhere, other, want)
		}
	}
}

func TestCapacity(t *testing.T) {
	w := newWorld(t)
	w.MaxCalls, w.RTPPorts = 25, config.PortRange{Min: 20000, Max: 20199}
	expect(t, one(t, "max_calls", w.checkCapacity), OK, "rtp_ports", "100 even ports")
	w.RTPPorts.Min++
	findings := one(t, "max_calls", w.checkCapacity)
	expect(t, findings, Warning, "rtp_ports", "only 24 of 25")
	expect(t, findings, OK, "max_calls", "enough for 25")
	r := report{check: "max_calls"}
	r.judgeFileLimit(2000, 4096)
	expect(t, r.findings, Warning, "max_calls", "16000 open files, and the limit is 4096")
}

func TestClock(t *testing.T) {
	if findings := one(t, "clock", checkKernelClock); len(findings) != 1 || findings[0].Status == Failed {
		t.Errorf("this host: %q", findings)
	}
	r, now := report{check: "clock"}, time.Now()
	r.judgeSync(true, 3*time.Millisecond, nil)
	r.judgeSync(false, 0, nil)
	r.judgeSync(false, 0, errors.ErrUnsupported)
	r.judgeSkew("a slow peer", now.Add(-5*time.Second), time.Second, now.Add(-8*time.Second), now)
	expect(t, r.findings, OK, "clock", "within 3ms")
	expect(t, r.findings, Warning, "clock", "not synchronised")
	expect(t, r.findings, Warning, "clock", "does not say")
	expect(t, r.findings, OK, "clock", "agrees with a slow peer")
}
