package media

import (
	"bytes"
	"context"
	gocrypto "crypto"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pion/dtls/v3"
	"github.com/pion/srtp/v3"
)

const overDTLS = "UDP/TLS/RTP/SAVP"

// dtlsPeer is a far end that shakes hands on its RTP socket.
type dtlsPeer struct {
	*peer
	identity
}

func withDTLS(p *peer) dtlsPeer { return dtlsPeer{p, newIdentity()} }

func (p dtlsPeer) describe(setup string) []byte {
	return p.sdpOver(overDTLS, "setup:"+setup, "fingerprint:"+p.fingerprint.String())
}

// borrowed is a socket that DTLS may use until it closes it, and that then goes on carrying RTP.
type borrowed struct {
	*net.UDPConn
	over *atomic.Bool
}

func (b borrowed) WriteTo(datagram []byte, to net.Addr) (int, error) {
	if b.over.Load() {
		return len(datagram), nil
	}
	return b.UDPConn.WriteTo(datagram, to)
}

func (borrowed) Close() error { return nil }

// shake returns the far end's keys, for sending and for receiving. Our certificate must be the one in ours.
func (p dtlsPeer) shake(client bool, ours string) (sending, receiving farKey, err error) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	_ = p.conn.SetReadDeadline(time.Time{})
	socket, to := borrowed{p.conn, new(atomic.Bool)}, net.UDPAddrFromAddrPort(p.to)
	certificate, profile := dtls.WithCertificates(p.certificate), dtls.WithSRTPProtectionProfiles(dtls.SRTP_AES128_CM_HMAC_SHA1_80, dtls.SRTP_AEAD_AES_256_GCM)
	conn, err := dtls.ServerWithOptions(socket, to, certificate, profile, dtls.WithClientAuth(dtls.RequireAnyClientCert))
	if client {
		conn, err = dtls.ClientWithOptions(socket, to, certificate, profile, dtls.WithInsecureSkipVerify(true))
	}
	if err != nil {
		p.t.Fatal(err)
	}
	if err = conn.HandshakeContext(ctx); err != nil {
		conn.Close()
		return farKey{}, farKey{}, err
	}
	state, _ := conn.ConnectionState()
	socket.over.Store(true)
	conn.Close()
	expectLines(p.t.(*testing.T), ours, "a=fingerprint:"+fingerprintOf(state.PeerCertificates[0], gocrypto.SHA256).String())
	suite := map[bool]string{true: "AEAD_AES_256_GCM", false: aes128}[client] // the server chooses
	config := srtp.Config{Profile: sdesSuites[suite].profile}
	if err = config.ExtractSessionKeysFromDTLS(&state, client); err != nil {
		p.t.Fatal(err)
	}
	k := config.Keys
	return keyFrom(p.t, suite, slices.Concat(k.LocalMasterKey, k.LocalMasterSalt)), keyFrom(p.t, suite, slices.Concat(k.RemoteMasterKey, k.RemoteMasterSalt)), nil
}

func (p dtlsPeer) mustShake(client bool, ours string) (sending, receiving farKey) {
	p.t.Helper()
	sending, receiving, err := p.shake(client, ours)
	if err != nil {
		p.t.Fatal(err)
	}
	return sending, receiving
}

// expectKeyed waits for the session to use a handshake's keys, and passes a frame each way.
func (c *call) expectKeyed(theirs, ours farKey) {
	c.t.Helper()
	eventually(c.t, "the keys", func() bool {
		c.mu.Lock()
		defer c.mu.Unlock()
		return slices.Contains(c.audio.transport.cipher.ours.keys, masterKey{secret: string(ours.secret)})
	})
	if !c.takesFromPeer(theirs.seal(c.peer.frame())) {
		c.t.Fatal("their packet was not read")
	}
	// The far end's DTLS may still take a datagram, or have left a deadline on the socket.
	eventually(c.t, "our packet", func() bool {
		c.run(1)
		datagram := make([]byte, maxDatagram)
		_ = c.peer.conn.SetReadDeadline(time.Now().Add(50 * time.Millisecond))
		n, _ := c.peer.conn.Read(datagram)
		packet, err := ours.DecryptRTP(nil, datagram[:n], nil)
		return err == nil && bytes.Equal(packet[rtpHeaderSize:], ulawSilence)
	})
}

func (c *call) handshake() *association {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.audio.transport.dtls.current
}

func (c *call) expectHandshakeFailure(cause error) {
	c.t.Helper()
	eventually(c.t, "the failure", func() bool { return len(eventsOf[HandshakeFailed](c)) > 0 })
	c.Play(NewClip(beep(1)), nil)
	c.run(2)
	if got := eventsOf[HandshakeFailed](c); !errors.Is(got[0].Err, cause) || c.Heard().Unsent != framePeriod || c.takesFromPeer(c.peer.frame().bytes()) {
		c.t.Errorf("events %v, heard %+v", got, c.Heard())
	}
}

func TestDTLSIsAnsweredInEitherRole(t *testing.T) {
	for offered, answered := range map[string]string{"actpass": "active", "PASSIVE": "active", "active": "passive", "": "passive"} {
		for _, proto := range []string{overDTLS, overDTLS + "F", "RTP/SAVP"} {
			c := newCall(t, Config{})
			p := withDTLS(c.peer)
			answer := c.answer(bytes.Replace(p.describe(offered), []byte(overDTLS), []byte(proto), 1))
			expectLines(t, answer, "m=audio PORT "+proto+" 0", "a=setup:"+answered)
			c.expectKeyed(p.mustShake(answered == "passive", answer))
		}
	}
}

func TestAFingerprintMayStandAtSessionLevelUnderAnyHash(t *testing.T) {
	for _, hash := range hashes {
		c := newCall(t, Config{})
		p := withDTLS(c.peer)
		answer := c.answer(p.fill(fmt.Sprintf("c=IN IP4 127.0.0.1\na=setup:active\na=fingerprint:md5 00\na=fingerprint:%s\na=fingerprint:%s\nm=audio PORT %s 0",
			fingerprintOf(nil, hash), strings.ToUpper(fingerprintOf(p.certificate.Certificate[0], hash).String()), overDTLS)))
		c.expectKeyed(p.mustShake(true, answer))
	}
}

func TestAWeakFingerprintCannotStandInForAStrongOne(t *testing.T) {
	certificate := []byte("certificate")
	if vouchFor(fingerprintsIn([]string{fingerprintOf(certificate, gocrypto.SHA1).String(), fingerprintOf(nil, gocrypto.SHA256).String()}), certificate) {
		t.Error("SHA-1 counted beside SHA-256")
	}
}

func TestOurDTLSOfferIsAnsweredInEitherRoleOrInClear(t *testing.T) {
	for _, setup := range []string{"active", "passive"} {
		c := newCall(t, Config{Keying: DTLS})
		p, offer := withDTLS(c.peer), string(c.Offer())
		expectLines(t, offer, overDTLS+" 0 8 101 13", "a=setup:actpass", "a=rtcp-mux")
		c.mustAccept(p.describe(setup))
		c.expectKeyed(p.mustShake(setup == "active", offer))
	}
	c := newCall(t, Config{Keying: DTLS})
	c.Offer()
	c.mustAccept(c.peer.sdp("0"))
	c.expectClear()
}

func TestAHandshakeMayRunAheadOfItsAnswer(t *testing.T) {
	c := newCall(t, Config{Keying: DTLS})
	offer := string(c.Offer())
	for range 2 { // early media, then another fork
		p := withDTLS(c.movePeer("127.0.0.1"))
		theirs, ours := p.mustShake(true, offer)
		if c.takesFromPeer(theirs.seal(p.frame())) {
			t.Error("heard a peer that no SDP has vouched for")
		}
		c.mustAccept(p.describe("active"))
		c.expectKeyed(theirs, ours)
	}
}

func TestAWrongCertificateGetsNoMedia(t *testing.T) {
	for _, setup := range []string{"active", "passive"} {
		c := newCall(t, Config{})
		answer := c.answer(withDTLS(c.peer).describe(setup))
		if _, _, err := withDTLS(c.peer).shake(setup == "active", answer); err == nil {
			t.Errorf("%s: the handshake succeeded", setup)
		}
		c.expectHandshakeFailure(errWrongCertificate)
	}
	c := newCall(t, Config{Keying: DTLS})
	withDTLS(c.peer).mustShake(true, string(c.Offer()))
	c.mustAccept(withDTLS(c.peer).describe("active"))
	c.expectHandshakeFailure(errWrongCertificate)
}

func TestAWrongCertificateCannotEndACallOrKeepTheRightOneOut(t *testing.T) {
	c := newCall(t, Config{})
	p, other := withDTLS(c.peer), withDTLS(newPeer(t, "127.0.0.2"))
	other.to = p.to
	answer := c.answer(p.describe("active"))
	_, _, before := other.shake(true, answer)
	theirs, ours := p.mustShake(true, answer)
	c.expectKeyed(theirs, ours)
	if _, _, after := other.shake(true, answer); before == nil || after == nil {
		t.Errorf("the other's handshakes gave %v and %v", before, after)
	}
	c.expectKeyed(theirs, ours)
}

func TestAHandshakeHasADeadlineAndANewOfferTriesAgain(t *testing.T) {
	c := newCall(t, Config{LostAfter: 10 * time.Millisecond})
	p := withDTLS(c.peer)
	c.answer(p.describe("actpass"))
	c.expectHandshakeFailure(context.DeadlineExceeded)
	c.endpoint.config.LostAfter = patience
	failed := c.handshake()
	if c.answer(p.describe("actpass")); c.handshake() == failed {
		t.Error("no new handshake")
	}
}

func TestAFarEndThatNeverBeginsIsReportedAndMayStillBegin(t *testing.T) {
	c := newCall(t, Config{LostAfter: 10 * time.Millisecond})
	p := withDTLS(c.peer)
	answer := c.answer(p.describe("active"))
	c.expectHandshakeFailure(errNoHello)
	c.mu.Lock()
	c.endpoint.config.LostAfter = patience
	c.mu.Unlock()
	c.expectKeyed(p.mustShake(true, answer))
}

func TestDTLSKeepsToTrustedAddresses(t *testing.T) {
	config := Config{Trusted: func(a netip.Addr) bool { return a == loopback4 }}
	c, stranger := newCall(t, config), withDTLS(newPeer(t, "127.0.0.2"))
	c.answer(stranger.describe("passive"))
	c.expectHandshakeFailure(errNobodyToCall)
	stranger.expectNothing()

	// Behind NAT: it names the one address and comes from the other.
	c = newCall(t, config)
	answer := c.answer(stranger.describe("actpass"))
	expectLines(t, answer, "a=setup:passive")
	hello := append([]byte{22, 0xFE, 0xFD, 13: 1}, make([]byte, 60)...)
	if c.takes(hello, localAddr(stranger.conn), time.Now()); c.handshake() != nil {
		t.Error("a stranger began a handshake")
	}
	c.expectKeyed(dtlsPeer{c.peer, stranger.identity}.mustShake(true, answer))
	stranger.expectNothing()
}

func TestAReInviteShakesHandsAgainOnlyForANewPeerOrRole(t *testing.T) {
	c := newCall(t, Config{})
	p := withDTLS(c.peer)
	answer := c.answer(p.describe("active"))
	theirs, ours := p.mustShake(true, answer)
	c.expectKeyed(theirs, ours)
	first := c.handshake()
	hold := bytes.ReplaceAll(p.describe("actpass"), []byte("127.0.0.1"), []byte("0.0.0.0"))
	for _, offer := range [][]byte{p.describe("active"), hold, p.describe("actpass")} {
		expectLines(t, c.answer(offer), "a=setup:passive")
	}
	expectLines(t, string(c.Offer()), "a=setup:actpass")
	c.mustAccept(p.describe("active"))
	if c.expectKeyed(theirs, ours); c.handshake() != first {
		t.Error("a refresh began a handshake")
	}

	c.expectKeyed(p.mustShake(true, answer)) // unannounced
	c.expectKeyed(p.mustShake(false, c.answer(p.describe("passive"))))
	p = withDTLS(c.peer)
	c.expectKeyed(p.mustShake(false, c.answer(p.describe("actpass"))))
	p.peer = c.movePeer("127.0.0.2")
	c.expectKeyed(p.mustShake(false, c.answer(p.describe("actpass"))))

	c.answer(c.movePeer("127.0.0.1").sdp("0"))
	c.expectClear()
}

func TestTwoOfOurEndpointsTalkUnderEachKeying(t *testing.T) {
	for _, keying := range []Keying{Plain, SDES, DTLS} {
		for _, ip := range []netip.Addr{loopback4, netip.IPv6Loopback()} {
			caller, callee := newCall(t, Config{IP: ip, Keying: keying, RequireSRTP: keying != Plain}), newCall(t, Config{IP: ip})
			answer, err := callee.Answer(caller.Offer())
			if err != nil {
				t.Fatal(err)
			}
			caller.WriteText("help")
			caller.mustAccept(answer)
			caller.watchSockets()
			callee.watchSockets()
			eventually(t, "audio both ways, and text written before there were keys", func() bool {
				caller.run(1)
				callee.run(1)
				return caller.Heard().Audio && callee.Heard().Audio && slices.Equal(turnsOf(eventsOf[Text](callee)), []string{"help"})
			})
		}
	}
}

func TestCloseEndsAHandshakeAtAnyPoint(t *testing.T) {
	e, err := newEndpoint(Config{Keying: DTLS})
	if err != nil {
		t.Fatal(err)
	}
	for i := range 20 {
		caller, callee := openCall(t, e), openCall(t, e)
		answer, _ := callee.Answer(caller.Offer())
		caller.mustAccept(answer)
		running := callee.handshake()
		time.Sleep(time.Duration(i) * 100 * time.Microsecond) // only varies the point
		callee.Close()
		caller.Close()
		select {
		case <-running.stopped:
		default:
			t.Fatal("the handshake outlived its call")
		}
	}
}

func FuzzFingerprint(f *testing.F) {
	for _, hash := range hashes {
		f.Add(fingerprintOf(nil, hash).String())
	}
	f.Add("\x16\xFE\xFD" + strings.Repeat("\x00", 10) + "\x01" + strings.Repeat("\x00", 60))
	f.Fuzz(func(t *testing.T, value string) {
		if random, ok := openingHello([]byte(value)); ok && (len(random) != 32 || !isDTLS([]byte(value))) {
			t.Fatalf("a hello with random %x", random)
		}
		if parsed, ok := parseFingerprint(value); ok {
			if again, _ := parseFingerprint(parsed.String()); again != parsed || vouchFor([]thumbprint{parsed}, []byte(value)) {
				t.Fatalf("%v reads back as %v, or vouches for anything", parsed, again)
			}
		}
	})
}
