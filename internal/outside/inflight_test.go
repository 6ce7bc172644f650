package outside

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"testing"
	"time"
)

func TestSilentHostDoesNotTakeEveryLookUp(t *testing.T) {
	silent, other := httptest.NewServer(http.NotFoundHandler()), httptest.NewServer(http.NotFoundHandler())
	defer silent.Close()
	defer other.Close()
	busy := 0
	c := New(Config{Trusted: netip.Addr.IsLoopback, OnBusy: func() { busy++ }})
	defer c.Close()
	ask := func(url string) error {
		_, err := c.Do(t.Context(), Request{URL: url, Deadline: time.Minute, Limit: 1000})
		return err
	}
	for range maxPerHost {
		c.flying.begin(silent.Listener.Addr().String())
	}
	if err := ask(silent.URL); !errors.Is(err, ErrBusy) || busy != 1 {
		t.Errorf("one too many: %v, counted %d times", err, busy)
	}
	c.flying.end(silent.Listener.Addr().String())
	if err := errors.Join(ask(other.URL), ask(silent.URL), ask(silent.URL)); err != nil {
		t.Error(err)
	}
}
