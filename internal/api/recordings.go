package api

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/callagent/callagent/internal/access"
)

type recordingInput struct {
	ID  string `path:"id" pattern:"^[0-9a-f]+$" maxLength:"64"`
	Leg int    `path:"leg" minimum:"1"`
}

func (s *api) addRecordings(routes huma.API) {
	op := route(access.CallTaker, "GET /cases/{id}/recordings/{leg}", "get-recording", "What was heard on one leg, so far. Reading it is audited")
	op.Responses = map[string]*huma.Response{"200": {Description: "8 kHz mono PCM", Content: map[string]*huma.MediaType{"audio/wav": {}}}}
	huma.Register(routes, op, s.getRecording)
}

func (s *api) getRecording(ctx context.Context, in *recordingInput) (*huma.StreamResponse, error) {
	file, err := s.node.Recording(ctx, in.ID, in.Leg)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, huma.Error404NotFound("no such recording: it was not made, is past its retention period, or is on a node that is down")
	} else if err != nil {
		return nil, s.problem(err)
	}
	s.gate.Audit(ctx, "recording", in.ID, fmt.Sprint("leg ", in.Leg))
	return &huma.StreamResponse{Body: func(ctx huma.Context) {
		request, w := humago.Unwrap(ctx)
		w.Header().Set("Content-Type", "audio/wav")
		http.ServeContent(w, request, "", time.Time{}, bytes.NewReader(file)) // ranges let a player seek
	}}, nil
}
