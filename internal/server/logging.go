package server

import (
	"time"

	"github.com/callagent/callagent/internal/agent"
	"github.com/callagent/callagent/internal/logevent"
	"github.com/callagent/callagent/internal/metrics"
)

// openLogging returns nil when no logging service is configured.
func (s *Server) openLogging(parts *agent.Parts) (logger *logevent.Logger, err error) {
	c := parts.Config.Logging
	if len(c.Services) == 0 {
		return nil, nil
	}
	settings := logevent.Config{
		Services: c.Services, Agency: parts.Config.Agency.Domain, QueueBytes: c.QueueMegabytes << 20,
		Folder: parts.Config.Folder(), Client: parts.Outside, Log: parts.Log,
	}
	if c.Key != "" {
		if settings.Signer, err = logevent.LoadSigner(c.Key, c.Certificate); err != nil {
			return nil, err
		}
		if expires := settings.Signer.Expires; time.Now().After(expires) { // no reason to stop taking calls
			parts.Log.Warn("logging.certificate has expired, so LogEvents may be refused", "expired", expires)
		}
	}
	if logger, err = logevent.Open(settings); err != nil {
		return nil, err
	}
	s.onClose(logger.Close)
	for i := range c.Services {
		parts.Metrics.WatchLogging(i+1, func() metrics.LoggingStatus { return metrics.LoggingStatus(logger.Statuses()[i]) })
	}
	return logger, nil
}
