package server

import (
	"context"
	"fmt"
	"strings"

	"github.com/callagent/callagent/internal/agent"
	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/sms"
	"github.com/callagent/callagent/sip"
	"github.com/callagent/callagent/smart911"
)

// The environment variables that hold the tokens of the SMS gateway and of the profile service.
const (
	SMSTokenVariable      = "CALLAGENT_SMS_TOKEN"
	ProfilesTokenVariable = "CALLAGENT_PROFILES_TOKEN"
)

// OpenProfiles returns nil if none are configured. A *smart911.File must be closed.
func OpenProfiles(fileOrURL string, options Options) (smart911.Source, error) {
	switch {
	case fileOrURL == "":
		return nil, nil
	case strings.Contains(fileOrURL, "://"):
		return smart911.NewHTTP(fileOrURL, options.ProfilesToken)
	}
	file, err := smart911.OpenCSV(fileOrURL, options.Log)
	if err != nil {
		return nil, err
	}
	return file, nil
}

// NewGateway sends nothing.
func NewGateway(g config.SMSGateway, options Options, replies sms.Inbox) (*sms.Gateway, error) {
	if options.SMSToken == "" {
		return nil, fmt.Errorf("sms_gateway is set, but %s is not", SMSTokenVariable)
	}
	gateway, err := sms.NewGateway(
		sms.GatewayConfig{URL: g.URL, Account: g.Account, Token: options.SMSToken, From: g.From, PublicURL: g.PublicURL}, replies, options.Log)
	if err != nil {
		return nil, fmt.Errorf("sms_gateway: %w", err)
	}
	return gateway, nil
}

// connectTexts returns the gateway if there is one, since its webhooks need routes.
func (s *Server) connectTexts(parts *agent.Parts, options Options) (*sms.Gateway, error) {
	c := &parts.Config
	if c.SMSGateway.URL == "" {
		if len(c.Trunks) > 0 {
			parts.Texts = sms.SIP{UA: parts.SIP, Trunks: c.Trunks, From: c.Agency.Number, FromDomain: c.Agency.SIPDomain()}
		}
		return nil, nil
	}
	gateway, err := NewGateway(c.SMSGateway, options, inbox{s})
	if err == nil {
		parts.Texts = gateway
	}
	return gateway, err
}

// inbox holds a text that comes during start-up until the agent is there.
type inbox struct{ *Server }

func (i inbox) Replied(ctx context.Context, from, text string) error {
	return i.RepliedBySIP(ctx, from, text, nil)
}

func (i inbox) RepliedBySIP(ctx context.Context, from, text string, request *sip.Message) error {
	if <-i.started; i.agent == nil {
		return agent.ErrStopping
	}
	return i.agent.Replied(ctx, from, text, request)
}

func (i inbox) RepliedInCall(ctx context.Context, callID, text string) (bool, error) {
	if <-i.started; i.agent == nil {
		return false, nil
	}
	return i.agent.RepliedInCall(ctx, callID, text)
}

func (i inbox) Failed(ctx context.Context, caseID, why string) error {
	return i.agent.Failed(ctx, caseID, why)
}
