package server

import (
	"github.com/callagent/callagent/internal/agent"
	"github.com/callagent/callagent/internal/housekeeping"
)

func (s *Server) keepHouse(parts *agent.Parts) {
	housekeeping.Tighten(parts.Config.Folder(), parts.Log)
	house := housekeeping.House{Store: parts.Store, Recordings: parts.Recordings, Retention: parts.Config.Retention, Log: parts.Log}
	s.onClose(house.Start())
}
