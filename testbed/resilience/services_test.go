//go:build testbed

package resilience

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/callagent/callagent/testbed/harness"
)

// gateway takes text messages while it is not down.
type gateway struct {
	config string
	env    []string
	down   atomic.Bool
	posts  atomic.Int64 // that it took
}

// startGateway also registers numbers as wanting texts.
func startGateway(t *testing.T, numbers ...string) *gateway {
	t.Helper()
	g := &gateway{env: []string{"CALLAGENT_SMS_TOKEN=" + harness.Token}}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if g.down.Load() {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		w.WriteHeader(http.StatusCreated)
		fmt.Fprintf(w, `{"sid": "SM%d", "status": "queued"}`, g.posts.Add(1))
	}))
	t.Cleanup(server.Close)
	profiles := "phone,needs,wants_text,address,latitude,longitude\n" + strings.Join(numbers, ",deaf,true,,,\n") + ",deaf,true,,,\n"
	g.config = fmt.Sprintf("profiles: %q\nsms_gateway: {url: %q, account: AC1, from: \"+12065550150\", public_url: %[2]q}",
		writeFile(t, "profiles.csv", profiles), server.URL)
	return g
}

// startTrunk returns a trunk that leads to a carrier on TCP, and that closes new connections while it is down.
func startTrunk(t *testing.T, carrier *harness.SIPp, down *atomic.Bool) string {
	t.Helper()
	to := strings.TrimSuffix(strings.TrimPrefix(carrier.Trunk, "sip:"), ";transport=tcp")
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	carry := func(near net.Conn) {
		defer near.Close()
		if down.Load() {
			return
		}
		if far, err := net.Dial("tcp", to); err == nil {
			defer far.Close()
			go io.Copy(near, far) //nolint:errcheck // until either end is stopped
			_, _ = io.Copy(far, near)
		}
	}
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			go carry(near)
		}
	}()
	return "sip:" + listener.Addr().String() + ";transport=tcp"
}
