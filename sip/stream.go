package sip

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/netip"
	"os"
	"sync/atomic"
	"time"
)

const (
	maxConnections = 1024    // accepted, on TCP and TLS together
	maxDialled     = 1024    // opened by us; trunks may go beyond it
	maxUnsent      = 8 << 20 // bytes queued on one connection
	// Once all connections together have this much queued, each may have only one message's worth.
	maxUnsentInAll = 64 << 20
	// A message may take this long, and this many bytes of framing anew, to arrive.
	messageTimeout = 30 * time.Second
	maxFraming     = 64 << 20

	connectTimeout   = 5 * time.Second
	handshakeTimeout = 5 * time.Second
	writeTimeout     = 5 * time.Second
)

// stream is one TCP or TLS connection. Writes are queued, so that a peer that stops
// reading holds up nobody else.
type stream struct {
	peer    hop        // without the flow
	localIP netip.Addr // set before anything is read
	writes  serial
	unsent  atomic.Int64
	inAll   *atomic.Int64 // unsent on every stream
	heard   atomic.Int64  // in Unix nanoseconds: when it was opened, or last carried a message
	conn    net.Conn      // used only by write jobs; nil before connecting and after closing
}

func (s *stream) write(data []byte, failed func()) {
	size := int64(len(data))
	release := func() { s.unsent.Add(-size); s.inAll.Add(-size) }
	if own, all := s.unsent.Add(size), s.inAll.Add(size); own > maxUnsent || all > maxUnsentInAll && own > MaxMessageSize {
		release()
		go failed()
		return
	}
	s.writes.post(func() {
		defer release()
		if s.conn != nil {
			_ = s.conn.SetWriteDeadline(time.Now().Add(writeTimeout)) // if it fails, so does Write
			if _, err := s.conn.Write(data); err == nil {
				return
			}
			s.close()
		}
		failed()
	})
}

func (s *stream) close() {
	if s.conn != nil {
		s.conn.Close()
		s.conn = nil
	}
}

// adopt starts reading an accepted connection, which may bring a 911 call and so is never the one too
// many. It returns the socket that must be closed to make room, if any.
func (t *transport) adopt(conn net.Conn, network string, secure *tls.Config) (displaced net.Conn) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.inbound >= maxConnections {
		displaced = t.unlist(t.idlest())
	}
	s := &stream{peer: hop{network: network, addr: addrPort(conn.RemoteAddr())}, conn: conn, inAll: &t.unsent}
	s.heard.Store(time.Now().UnixNano())
	ip := s.peer.addr.Addr()
	if t.accepted[ip] == nil {
		t.accepted[ip] = map[*stream]net.Conn{}
	}
	t.accepted[ip][s] = conn
	t.inbound++
	if secure != nil {
		s.conn = tls.Server(conn, secure)
	}
	t.streams[s] = struct{}{}
	t.readers.Go(func() {
		if secured, ok := s.conn.(*tls.Conn); ok && !t.handshake(secured) {
			t.forget(s)
			return
		}
		t.read(s, s.conn, conn)
	})
	return displaced
}

// idlest returns the longest silent connection of the address that has the most. It needs t.mu held.
func (t *transport) idlest() (idlest *stream) {
	var most map[*stream]net.Conn
	for _, streams := range t.accepted {
		if len(streams) > len(most) {
			most = streams
		}
	}
	for s := range most {
		if idlest == nil || s.heard.Load() < idlest.heard.Load() {
			idlest = s
		}
	}
	return idlest
}

// unlist stops counting an accepted connection, and returns its socket if it was counted. It needs t.mu held.
func (t *transport) unlist(s *stream) net.Conn {
	ip := s.peer.addr.Addr()
	socket := t.accepted[ip][s]
	if socket != nil {
		t.inbound--
		if delete(t.accepted[ip], s); len(t.accepted[ip]) == 0 {
			delete(t.accepted, ip)
		}
	}
	return socket
}

// streamTo returns our connection to a hop, opening one if need be.
func (t *transport) streamTo(to hop) *stream {
	t.mu.Lock()
	defer t.mu.Unlock()
	if s := t.dialled[to.target()]; s != nil {
		return s
	}
	s := &stream{peer: hop{network: to.network, addr: to.addr, trunk: to.trunk}, inAll: &t.unsent}
	if t.ctx.Err() != nil || len(t.dialled) >= maxDialled && to.trunk.host == "" {
		return s // every write fails
	}
	t.dialled[to.target()], t.streams[s] = s, struct{}{}
	t.readers.Add(1)
	s.writes.post(func() {
		defer t.readers.Done()
		conn, socket := t.connect(to.target())
		if conn == nil {
			t.forget(s)
			return
		}
		s.conn = conn
		t.readers.Go(func() { t.read(s, conn, socket) })
	})
	return s
}

// connect returns a connection and the socket under it, or nil.
func (t *transport) connect(to target) (conn, socket net.Conn) {
	dialer := net.Dialer{Timeout: connectTimeout, Control: t.prepare}
	if ip := t.listening(to.network).Addr(); !ip.IsUnspecified() {
		dialer.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(ip, 0))
	}
	socket, err := dialer.DialContext(t.ctx, "tcp", to.addr.String())
	if err != nil {
		return nil, nil
	}
	if to.network != tlsNetwork {
		return socket, socket
	}
	if secured := tls.Client(socket, t.identity.asClient(to)); t.handshake(secured) {
		return secured, socket
	}
	return nil, nil
}

func (t *transport) forget(s *stream) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.streams, s)
	if to := s.peer.target(); t.dialled[to] == s {
		delete(t.dialled, to)
	} else {
		t.unlist(s)
	}
}

// read serves a connection to its end. Close shuts the socket under it, since
// closing TLS can wait for the peer.
func (t *transport) read(s *stream, conn, socket net.Conn) {
	s.localIP = addrPort(conn.LocalAddr()).Addr()
	stop := context.AfterFunc(t.ctx, func() { socket.Close() })
	from := s.peer
	from.flow = s
	heard := false
	err := readFrames(conn, func(frame []byte) {
		heard = true
		s.heard.Store(time.Now().UnixNano())
		t.deliver(frame, from)
	})
	if errors.Is(err, errSlowSender) {
		t.discard(DiscardSlowSender)
	}
	// TLS 1.3 refuses our certificate only after we have begun to write.
	if !heard && from.trunk.host != "" && !errors.Is(err, io.EOF) && t.ctx.Err() == nil {
		t.log.Warn("a trunk dropped our connection", "target", from.addr, "cause", err)
		t.refused(from.target())
	}
	t.forget(s)
	s.writes.post(func() { s.close(); stop() })
}

var errSlowSender = errors.New("a message is taking too long to arrive")

// readFrames returns the error that ended the connection. What has come of a last message is still delivered.
func readFrames(conn net.Conn, deliver func([]byte)) error {
	var f framer
	buf := make([]byte, 16<<10)
	var due time.Time // of the message that has begun
	framing := 0      // each piece of it has the framer go through all that came before
	for pause := time.Duration(0); ; {
		deadline := due
		if pause > 0 {
			deadline = time.Now().Add(pause)
		}
		_ = conn.SetReadDeadline(deadline) // if it fails, so does Read
		n, err := conn.Read(buf)
		f.write(buf[:n])
		if framing += len(f.buf); framing > maxFraming || !due.IsZero() && !time.Now().Before(due) {
			err = errSlowSender
		}
		ended := err != nil && !errors.Is(err, os.ErrDeadlineExceeded)
		for quiet := err != nil; ; quiet = ended {
			var frame []byte
			if frame, pause = f.next(quiet); frame == nil {
				break
			}
			deliver(frame)
			due, framing = time.Time{}, 0
		}
		if len(f.buf) == 0 {
			due, framing = time.Time{}, 0
		} else if due.IsZero() {
			due = time.Now().Add(messageTimeout)
		}
		if ended {
			if len(f.buf) > 0 {
				deliver(f.buf)
			}
			return err
		}
	}
}
