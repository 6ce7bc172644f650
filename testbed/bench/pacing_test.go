//go:build testbed

package bench

import (
	"encoding/binary"
	"slices"
	"sync"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/callagent/callagent/testbed/harness"
)

const framePeriod = 20 * time.Millisecond

// pacing takes the RTP of every call on one socket. The kernel stamps each packet as it is sent, so
// the times do not depend on when it is read, and the sender has no reader to wake.
type pacing struct {
	ear     *harness.Ear
	streams map[uint32]*stream
	stop    chan struct{}
	reader  sync.WaitGroup
}

// stream is the packets of one SSRC.
type stream struct {
	first, last uint32          // RTP timestamps
	offsets     []time.Duration // when each was sent, less its place in the audio
}

func startPacing(t testing.TB) *pacing {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	must(t, err)
	const room = 32 << 20
	if unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, room) != nil {
		must(t, unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, room))
	}
	must(t, unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1))
	must(t, unix.Bind(fd, &unix.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}}))
	bound, err := unix.Getsockname(fd)
	must(t, err)
	p := &pacing{ear: harness.EarAt(bound.(*unix.SockaddrInet4).Port), streams: map[uint32]*stream{}, stop: make(chan struct{})}
	p.reader.Go(func() {
		defer unix.Close(fd)
		for tick := time.Tick(framePeriod / 2); ; {
			select {
			case <-tick:
				p.read(fd)
			case <-p.stop:
				p.read(fd)
				return
			case <-t.Context().Done():
				return
			}
		}
	})
	return p
}

// read uses the bare system call, since what it costs is taken from the cores that are being measured.
func (p *pacing) read(fd int) {
	var header [12]byte
	var control struct {
		unix.Cmsghdr
		sent unix.Timespec
	}
	data := unix.Iovec{Base: &header[0]}
	data.SetLen(len(header))
	message := unix.Msghdr{Iov: &data, Iovlen: 1, Control: (*byte)(unsafe.Pointer(&control))}
	for {
		message.SetControllen(int(unsafe.Sizeof(control)))
		n, _, errno := unix.RawSyscall(unix.SYS_RECVMSG, uintptr(fd), uintptr(unsafe.Pointer(&message)), 0)
		if errno != 0 {
			return
		}
		if isPCMU := header[1]&0x7f == 0; isPCMU && int(n) == len(header) {
			p.note(binary.BigEndian.Uint32(header[8:]), binary.BigEndian.Uint32(header[4:]), time.Duration(control.sent.Nano()))
		}
	}
}

func (p *pacing) note(ssrc, timestamp uint32, sent time.Duration) {
	s := p.streams[ssrc]
	if s == nil {
		s = &stream{first: timestamp}
		p.streams[ssrc] = s
	}
	s.last = timestamp
	s.offsets = append(s.offsets, sent-time.Duration(timestamp-s.first)*time.Second/harness.SampleRate)
}

// finish stops reading, and returns lateness.
func (p *pacing) finish() []time.Duration {
	close(p.stop)
	p.reader.Wait()
	return p.lateness()
}

// lasting counts the streams that are at least that long.
func (p *pacing) lasting(length time.Duration) (n int) {
	for _, s := range p.streams {
		if time.Duration(s.last-s.first)*time.Second/harness.SampleRate >= length {
			n++
		}
	}
	return n
}

// lateness has a value for each 20 ms of each stream. A stream's time is set by its earliest packet,
// and a packet that never came is an hour late.
func (p *pacing) lateness() (late []time.Duration) {
	for _, s := range p.streams {
		earliest := slices.Min(s.offsets)
		for _, offset := range s.offsets {
			late = append(late, offset-earliest)
		}
		for range int(s.last-s.first)/len(harness.Silence(framePeriod)) + 1 - len(s.offsets) {
			late = append(late, time.Hour)
		}
	}
	return late
}

func TestLatenessCountsFromTheEarliestPacketAndIncludesTheMissing(t *testing.T) {
	p := &pacing{streams: map[uint32]*stream{}}
	const ms, wrapping = time.Millisecond, 1<<32 - 160
	p.note(7, wrapping, 1003*ms)
	p.note(7, 0, 1020*ms)
	p.note(7, 320, 1075*ms)
	if got, want := p.lateness(), []time.Duration{3 * ms, 0, 15 * ms, time.Hour}; !slices.Equal(got, want) {
		t.Errorf("lateness is %v, want %v", got, want)
	}
}
