package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/callagent/callagent/internal/access"
	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/server"
	"github.com/callagent/callagent/internal/store"
	"github.com/callagent/callagent/internal/version"
	"github.com/callagent/callagent/sip"
)

type serveCmd struct{ serveFlags }

// serveFlags are check's too.
type serveFlags struct {
	SIP        string   `name:"sip" placeholder:"HOST:PORT" help:"Where to take calls, on UDP and TCP (127.0.0.1:5060)."`
	HTTP       string   `name:"http" placeholder:"HOST:PORT" help:"Where to serve the console, the API, metrics and health checks (127.0.0.1:8911)."`
	Data       string   `placeholder:"DIR|postgres://…" help:"The folder for the journal, or a database that several nodes share (callagent-data)."`
	Policy     string   `placeholder:"NAME|FILE" help:"The agency's procedure (baseline)."`
	Trunk      []string `placeholder:"sip:HOST:PORT" sep:"none" help:"Where callbacks go; repeat it for failover."`
	CallTakers []string `placeholder:"sip:QUEUE@HOST:PORT" sep:"none" help:"Where live callers are offered; repeat it to ring several at once."`
	Profiles   string   `placeholder:"FILE.csv|URL" help:"Callers' registered profiles."`
	CADWebhook string   `name:"cad-webhook" placeholder:"URL" help:"Where incidents are posted."`
	Shadow     *bool    `negatable:"" help:"Pass every call to the call takers, and only record what the procedure would do: no callback, text or incident is sent."`
	Config     string   `placeholder:"FILE.yaml" help:"These and all other settings. A flag overrides the file."`

	trunks     []sip.Trunk
	callTakers []sip.Destination
}

// Validate makes a flag's bad value a usage error.
func (c *serveCmd) Validate() error { return c.parse() }

func (c *serveFlags) parse() error {
	for _, flag := range []struct {
		name, value string
		parse       func(string) (string, error)
	}{{"sip", c.SIP, config.ParseAddress}, {"http", c.HTTP, config.ParseAddress}, {"cad-webhook", c.CADWebhook, config.ParseURL}} {
		if _, err := flag.parse(flag.value); err != nil && flag.value != "" {
			return fmt.Errorf("--%s: %w", flag.name, err)
		}
	}
	for _, text := range c.Trunk {
		trunk, err := sip.ParseTrunk(text)
		if err != nil {
			return fmt.Errorf("--trunk: %w", err)
		}
		c.trunks = append(c.trunks, trunk)
	}
	for _, text := range c.CallTakers {
		to, err := sip.ParseDestination(text)
		if err != nil {
			return fmt.Errorf("--call-takers: %w", err)
		}
		c.callTakers = append(c.callTakers, to)
	}
	return nil
}

func (c *serveCmd) Run(ctx context.Context, term terminal) error {
	settings, err := c.settings()
	if err = cmp.Or(err, refuseRoot(settings.Folder())); err != nil {
		return err
	}
	options := fromEnvironment(slog.New(slog.NewTextHandler(term.err, nil)))
	log.SetOutput(io.Discard) // net/http quotes there whatever stray bytes a server sends
	reloads := make(chan os.Signal, 1)
	signal.Notify(reloads, syscall.SIGHUP)
	defer signal.Stop(reloads)
	running, err := server.Start(ctx, settings, options)
	if err != nil {
		return err
	}
	defer running.Close()
	go paceCollector(ctx)
	printBanner(term.out, running, settings, options)
	go func() {
		for range reloads {
			_ = running.Reload() // it logs the cause
		}
	}()
	err = running.Wait(ctx)
	if stop, terminated := errors.AsType[graceful](context.Cause(ctx)); terminated {
		running.Drain(stop.hurry)
	}
	return err
}

func fromEnvironment(log *slog.Logger) server.Options {
	return server.Options{
		Token: os.Getenv(access.TokenVariable), ProfilesToken: os.Getenv(server.ProfilesTokenVariable), SMSToken: os.Getenv(server.SMSTokenVariable),
		OIDCSecret: os.Getenv(access.OIDCSecretVariable), Log: log,
	}
}

func (c *serveFlags) settings() (s config.Config, err error) {
	if s = config.Default(); c.Config != "" {
		if s, err = config.Load(c.Config); err != nil {
			return s, err
		}
	}
	s.SIP, s.HTTP, s.Data = cmp.Or(c.SIP, s.SIP), cmp.Or(c.HTTP, s.HTTP), cmp.Or(c.Data, s.Data)
	s.Policy, s.Profiles, s.CADWebhook = cmp.Or(c.Policy, s.Policy), cmp.Or(c.Profiles, s.Profiles), cmp.Or(c.CADWebhook, s.CADWebhook)
	s.Shadow = *cmp.Or(c.Shadow, &s.Shadow)
	if len(c.trunks) > 0 {
		s.Trunks = c.trunks
	}
	if len(c.callTakers) > 0 {
		s.People.CallTakers = c.callTakers
	}
	return s, nil
}

func printBanner(w io.Writer, running *server.Server, s config.Config, options server.Options) {
	fmt.Fprintf(w, "callagent is taking calls.\n")
	fmt.Fprintf(w, "Version %s\n", version.Running().Version)
	fmt.Fprintf(w, "SIP     %s (UDP and TCP), from %v\n", running.SIP, s.TrustedNetworks)
	if running.TLS.IsValid() {
		fmt.Fprintf(w, "SIP     %s (TLS)\n", running.TLS)
	}
	fmt.Fprintf(w, "HTTP    http://%s (the console, /api/v1, /metrics, /healthz, /readyz)\n", running.HTTP)
	if running.HTTPS.IsValid() {
		fmt.Fprintf(w, "HTTPS   https://%s (the same)\n", running.HTTPS)
	}
	if store.IsPostgres(s.Data) {
		fmt.Fprintf(w, "Data    %s (PostgreSQL); recordings in %s\n", store.Describe(s.Data), s.Files)
		fmt.Fprintf(w, "Node    %s (for the other nodes)\n", running.NodeAddress())
	} else {
		fmt.Fprintf(w, "Data    %s (SQLite)\n", s.Data)
	}
	fmt.Fprintf(w, "Policy  %s\n", running.Pack.Name)
	if s.Shadow {
		fmt.Fprintln(w, "SHADOW MODE: every call goes to the call takers. No callback, text or incident is sent for a new case.")
	}
	for _, gap := range server.Gaps(&s, running.Pack, options) {
		fmt.Fprintf(w, "Not configured: %s: %s\n", cmp.Or(gap.Flag, gap.Setting), gap.Effect)
	}
}
