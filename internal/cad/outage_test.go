package cad

import (
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

type transportFunc func(*http.Request) (*http.Response, error)

func (f transportFunc) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

func TestDeliveriesCatchUpInOrderAfterAnHour(t *testing.T) {
	for name, fail := range map[string]func(*http.Request){
		"refused": func(*http.Request) {},
		"hung":    func(r *http.Request) { <-r.Context().Done() },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				const cases, versions = 40, 3
				var mu sync.Mutex
				var taken []string
				mended := time.Now().Add(time.Hour)
				webhook := NewWebhook("http://cad.invalid", slog.New(slog.DiscardHandler), func(Delivery, bool) {})
				defer webhook.Close()
				webhook.client.Transport = transportFunc(func(r *http.Request) (*http.Response, error) {
					if time.Now().Before(mended) {
						fail(r)
						return nil, errors.New("down")
					}
					mu.Lock()
					defer mu.Unlock()
					taken = append(taken, r.Header.Get("Idempotency-Key"))
					return &http.Response{StatusCode: http.StatusOK, Body: http.NoBody}, nil
				})
				for i := range cases * versions {
					webhook.Send(Delivery{CaseID: fmt.Sprint(i / versions), Version: 1 + i%versions, Queued: time.Now()})
					time.Sleep(time.Hour / (cases * versions))
				}
				time.Sleep(postTimeout + maxBackoff)
				mu.Lock()
				defer mu.Unlock()
				if waiting, _ := webhook.Backlog(); waiting != 0 || len(taken) != cases*versions {
					t.Fatalf("%d taken and %d waiting", len(taken), waiting)
				}
				for i := range cases {
					at := func(version int) int { return slices.Index(taken, fmt.Sprint(i, "-", version)) }
					if at(1) < 0 || at(1) > at(2) || at(2) > at(3) {
						t.Errorf("case %d is out of order in %v", i, taken)
					}
				}
			})
		})
	}
}
