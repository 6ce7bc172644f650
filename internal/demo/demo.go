// Package demo runs the agent with a simulated network and CAD, all on loopback, and tells each
// case's story as it unfolds.
package demo

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"time"

	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/server"
	"github.com/callagent/callagent/pidflo"
	"github.com/callagent/callagent/sip"
	"github.com/callagent/callagent/testbed/sim"
)

const (
	pack      = "valleycom"
	sceneTime = 90 * time.Second // far more than any takes
)

// stage is what a scene plays on.
type stage struct {
	*narrator
	network *sim.Network
	agent   *server.Server
	token   string
	queue   chan *sip.Call // offers that are ringing
	fixes   chan *pidflo.Location
	lis     *httptest.Server
	cast    cast
}

// Options say how the demo runs.
type Options struct {
	Once bool // exit after the scenes; otherwise the agent and its console stay up
	Open bool // the console in a browser
}

// Run plays every scene, and returns when ctx ends or, with Once, after the last.
func Run(ctx context.Context, out io.Writer, options Options) error {
	s := &stage{narrator: newNarrator(out), token: rand.Text(), queue: make(chan *sip.Call, len(scenes))}
	s.fixes, s.cast.turns, s.cast.asked = make(chan *pidflo.Location, 1), map[string]int{}, map[string]chan struct{}{}
	stop, err := s.start(ctx)
	if err != nil {
		return err
	}
	defer stop()
	s.printf("callagent demo: the %s procedure, simulated callers, real SIP and RTP on %s.\n", pack, s.agent.SIP)
	if !options.Once {
		if s.printLink(); options.Open {
			s.openBrowser()
		}
	}
	s.printf("Each line is something that happened, or (>) something done, with the clause that ordered it.\n")
	for i, scene := range scenes {
		s.printf("\n%d. %s\n", i+1, scene.title)
		switch err := s.perform(ctx, scene); {
		case ctx.Err() != nil:
			return nil
		case err != nil && options.Once:
			return fmt.Errorf("%s: %w", scene.title, err)
		case err != nil: // as when the person at the console has taken its caller
			s.printf("  The scene did not end as written: %v.\n", err)
		}
	}
	if options.Once {
		return nil
	}
	s.printf("\nThe agent is still running; Ctrl-C stops it. The console's buttons place more calls. The API:\n")
	s.printf("  curl -H 'Authorization: Bearer %s' http://%s/api/v1/cases\n", s.token, s.agent.HTTP)
	s.printLink()
	return s.agent.Wait(ctx)
}

func (s *stage) start(ctx context.Context) (stop func(), err error) {
	c := config.Default()
	if c.Data, err = os.MkdirTemp("", "callagent-demo-"); err != nil {
		return nil, err
	}
	cad := httptest.NewServer(http.HandlerFunc(s.receiveIncident))
	s.lis = httptest.NewServer(http.HandlerFunc(s.locate))
	stop = func() {
		if s.agent != nil {
			s.agent.Close()
		}
		if s.network != nil {
			s.network.Close()
		}
		cad.Close()
		s.lis.CloseClientConnections()
		s.lis.Close()
		os.RemoveAll(c.Data)
	}
	c.CADWebhook = cad.URL
	if err = s.connect(ctx, c); err != nil {
		stop()
	}
	return stop, err
}

func (s *stage) connect(ctx context.Context, c config.Config) (err error) {
	if s.network, err = sim.Start(); err != nil {
		return err
	}
	if err := s.furnish(&c); err != nil {
		return err
	}
	s.agent, err = server.Start(ctx, c, server.Options{
		Token: s.token, Log: slog.New(slog.DiscardHandler), Demo: s.buttons(ctx),
		Watch: func(summary casefile.Summary, entry casefile.Entry) {
			s.tell(summary, entry)
			s.cast.prompt(summary, entry)
		},
	})
	return err
}

func (s *stage) perform(ctx context.Context, scene scene) error {
	ctx, cancel := context.WithTimeout(ctx, sceneTime)
	defer cancel()
	s.follow(scene.caller.Number)
	s.network.OnCallback(scene.caller.Number, scene.calledBack)
	if scene.caller.Location.Method.IsCell() {
		scene.caller.Headers = []sip.Header{{Name: "Geolocation", Value: "<" + s.lis.URL + ">"}}
	}
	phone, err := s.network.Dial(ctx, s.agent.SIP, scene.caller)
	if err != nil {
		return err
	}
	defer phone.Hangup()
	if err := scene.play(ctx, s, phone); err != nil {
		return err
	}
	s.sumUp()
	return nil
}
