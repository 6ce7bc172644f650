package access

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/callagent/callagent/internal/store"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	console  = "https://console.psap.example"
	password = "correct horse battery"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// rig is a gate on a real store, in front of a page that says who asked. Requests use no network.
type rig struct {
	t        *testing.T
	dir      string
	options  Options
	accounts *store.AccountEditor
	*Gate

	mu      sync.Mutex
	results []string
}

func newRig(t *testing.T, o Options) *rig {
	r := &rig{t: t, dir: t.TempDir(), options: o}
	r.options.OnSignIn = func(result string) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.results = append(r.results, result)
	}
	r.start()
	r.accounts = must(store.EditAccounts(t.Context(), r.dir, "test", false))
	t.Cleanup(func() {
		r.accounts.Close()
		r.store.Close()
	})
	return r
}

// inBubble runs a test on a fake clock, with the account desk4.
func inBubble(t *testing.T, test func(*testing.T, *rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Options{Token: "secret"})
		r.addDesk4(CallTaker)
		test(t, r)
	})
}

// pass moves a bubble's clock.
func pass(d time.Duration) {
	<-time.After(d)
	synctest.Wait()
}

func (r *rig) start() {
	r.options.Store = must(store.Open(r.t.Context(), r.dir, slog.New(slog.DiscardHandler)))
	r.Gate = must(New(r.options))
}

func (r *rig) restart() {
	r.store.Close()
	r.start()
}

func (r *rig) otherNode() *rig { return &rig{t: r.t, Gate: must(New(r.options))} }

// cheapHash is of password, with a new salt each time.
func cheapHash() string {
	h := newHash()
	h.kib, h.passes = 8, 1
	h.key = h.derive(password)
	return h.String()
}

func (r *rig) addDesk4(role Role) {
	check(r.t, r.accounts.Add(r.t.Context(), store.Account{Name: "desk4", FullName: "Day Shift", Role: string(role), PasswordHash: cheapHash()}))
}

// trail returns the audit trail, oldest first and without the test's own changes.
func (r *rig) trail() (lines []string) {
	for _, a := range must(r.store.AuditTrail(r.t.Context(), store.AuditQuery{})) {
		if a.Who != "test" {
			lines = append([]string{strings.Join([]string{a.Who, a.What, a.CaseID, a.Detail}, "|")}, lines...)
		}
	}
	return lines
}

// browser keeps cookies, and sends from one address.
type browser struct {
	rig             *rig
	origin, address string
	cookies         map[string]string
}

func (r *rig) browser(address string) *browser {
	return &browser{rig: r, origin: console, address: address, cookies: map[string]string{}}
}

func (r *rig) signedIn() *browser {
	r.t.Helper()
	b := r.browser("192.0.2.4")
	if got := b.signIn("desk4", password); got.Code != http.StatusNoContent {
		r.t.Fatalf("sign-in: %d %s", got.Code, got.Body)
	}
	return b
}

// request takes headers as name, value, name, value.
func (b *browser) request(method, path, body string, headers ...string) *http.Request {
	request := httptest.NewRequest(method, b.origin+path, strings.NewReader(body))
	request.RemoteAddr = b.address + ":40000"
	for name, value := range b.cookies {
		request.AddCookie(&http.Cookie{Name: name, Value: value})
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	return request
}

func (b *browser) send(method, path, body string, headers ...string) *httptest.ResponseRecorder {
	handler := b.rig.Require(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { _, _ = w.Write(must(json.Marshal(From(r.Context())))) }))
	if strings.HasPrefix(path, "/auth/") {
		handler = b.rig.Routes()
	}
	got := httptest.NewRecorder()
	handler.ServeHTTP(got, b.request(method, path, body, headers...))
	for _, cookie := range cookiesOf(got) {
		if b.cookies[cookie.Name] = cookie.Value; cookie.MaxAge < 0 {
			delete(b.cookies, cookie.Name)
		}
	}
	return got
}

func cookiesOf(got *httptest.ResponseRecorder) (cookies []*http.Cookie) {
	for _, line := range got.Header().Values("Set-Cookie") {
		cookies = append(cookies, must(http.ParseSetCookie(line)))
	}
	return cookies
}

func (b *browser) signIn(name, password string) *httptest.ResponseRecorder {
	return b.send("POST", "/auth/password", string(must(json.Marshal(map[string]string{"name": name, "password": password}))))
}

// person is who the API takes the browser for: nobody, if it is refused.
func (b *browser) person(headers ...string) (p Person) {
	if got := b.send("GET", "/api/v1/cases", "", headers...); got.Code == http.StatusOK {
		check(b.rig.t, json.Unmarshal(got.Body.Bytes(), &p))
	}
	return p
}

func (b *browser) isIn() bool { return b.person().Role != "" }

// brokenReads is a store whose reads fail, or hang until their deadline.
type brokenReads struct {
	records
	hang  bool
	asked atomic.Int32
}

func (s *brokenReads) Sessions(ctx context.Context, _ time.Time) ([]store.Session, error) {
	if s.asked.Add(1); s.hang {
		<-ctx.Done()
	}
	return nil, errors.New("disk I/O error")
}
