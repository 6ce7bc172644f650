package sip

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"sync"
	"time"
)

// health is what the latest probes found.
type health struct {
	mu     sync.Mutex
	trunks map[string]trunkHealth // by Trunk.String
}

type trunkHealth struct {
	failing []target
	down    bool // no target is up
}

func (h *health) of(t Trunk) trunkHealth {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.trunks[t.String()]
}

func (h *health) set(t Trunk, now trunkHealth) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.trunks[t.String()] = now
}

func (h *health) isDown(to hop) bool { return slices.Contains(h.of(to.trunk).failing, to.target()) }

// Watch sends OPTIONS to every target of the trunks at that interval, until
// Close. The first goes out after one interval. A target that gives 503 or no
// response is tried last from then on, until it gives another.
func (ua *UA) Watch(trunks []Trunk, every time.Duration) {
	if every <= 0 {
		return
	}
	for _, t := range trunks {
		ua.locator.find(t) // so that the first call has an answer to fall back on
		go func() {
			for tick := time.Tick(every); ; {
				select {
				case <-tick:
					ua.probeTrunk(t)
				case <-ua.transport.ctx.Done():
					return
				}
			}
		}()
	}
}

// Up reports false if the latest probes of a watched trunk found no target up.
func (ua *UA) Up(t Trunk) bool { return !ua.health.of(t).down }

func (ua *UA) probeTrunk(t Trunk) {
	services, err := ua.locator.find(t).wait(ua.transport.ctx, time.Now().Add(dnsTimeout))
	hops := hopsOf(t, services)
	faults := make([]string, len(hops))
	var probes sync.WaitGroup
	for i, to := range hops {
		probes.Go(func() { faults[i] = ua.probe(to) })
	}
	probes.Wait()
	if ua.transport.ctx.Err() != nil {
		return
	}

	log := ua.config.Log.With("trunk", t.String())
	before, now := ua.health.of(t), trunkHealth{down: !slices.Contains(faults, "")}
	for i, to := range hops {
		failing := faults[i] != ""
		if failing {
			now.failing = append(now.failing, to.target())
		}
		switch wasFailing := slices.Contains(before.failing, to.target()); {
		case failing && !wasFailing:
			log.Warn("a trunk is down", "target", to.addr, "cause", faults[i])
		case !failing && (wasFailing || before.down):
			log.Info("a trunk is up again", "target", to.addr)
		}
	}
	if err != nil && !before.down {
		log.Warn("a trunk is down", "cause", err)
	}
	ua.health.set(t, now)
}

// probe says what is wrong with a target, or nothing. A refusal other than 503
// shows a live server, and many refuse OPTIONS.
func (ua *UA) probe(to hop) (fault string) {
	switch res, err := ua.askOptions(ua.transport.ctx, to); {
	case err != nil:
		return err.Error()
	case res.Status == 503:
		return "it answered 503"
	}
	return ""
}

var errUnreached = errors.New("it could not be reached")

// askOptions returns the final response to an OPTIONS outside any call.
func (ua *UA) askOptions(ctx context.Context, to hop) (*Message, error) {
	req := &draft{method: methodOptions, uri: to.trunk.String()}
	req.add("Via", ua.via(to))
	req.add("Max-Forwards", "70")
	req.add("From", "<sip:callagent@"+uriHost(ua.transport.localAddr(to).Addr())+">;tag="+rand.Text())
	req.add("To", "<sip:"+to.trunk.host+">")
	req.add("Call-ID", rand.Text())
	req.add("CSeq", cseq{1, methodOptions}.String())
	req.add("Contact", ua.contact(to))
	req.add("Accept", typeSDP)

	outcome := make(chan *Message, 1)
	tx := ua.request(req, to, func(res *Message) {
		if res.Status >= 200 {
			trySend(outcome, res)
		}
	}, func() { trySend(outcome, nil) })
	select {
	case res := <-outcome:
		if res == nil {
			return nil, errUnreached
		}
		return res, nil
	case <-time.After(ua.timings.lastTrunk):
	case <-ctx.Done():
	}
	tx.fsm.Terminate()
	return nil, errors.New("it did not respond")
}
