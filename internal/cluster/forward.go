package cluster

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strconv"

	"github.com/callagent/callagent/internal/access"
)

// This file takes a person's request to the node that can serve it.

// personHeader is believed only on a link between nodes.
const personHeader = "Callagent-Person"

// Forward has a request about a case served by the other node that has it. It reports false if none does.
// After an error nothing has been written.
func (n *Node) Forward(w http.ResponseWriter, r *http.Request, caseID string) (forwarded bool, err error) {
	p := n.owner(r.Context(), caseID)
	if p == nil {
		return false, nil
	}
	person, err := json.Marshal(access.From(r.Context()))
	if err != nil || !p.linked() {
		return false, ErrUnreachable
	}
	proxy := httputil.ReverseProxy{
		Transport: p.client.Transport,
		Rewrite: func(request *httputil.ProxyRequest) {
			request.SetURL(&url.URL{Scheme: "https", Host: p.address})
			request.Out.Header = http.Header{"Content-Type": r.Header["Content-Type"], personHeader: {base64.StdEncoding.EncodeToString(person)}}
		},
		ErrorHandler: func(http.ResponseWriter, *http.Request, error) { err = ErrUnreachable },
	}
	proxy.ServeHTTP(w, r)
	return err == nil, err
}

func asForwarded(api http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var person access.Person
		encoded, err := base64.StdEncoding.DecodeString(r.Header.Get(personHeader))
		if err != nil || json.Unmarshal(encoded, &person) != nil {
			w.WriteHeader(http.StatusBadRequest)
			return
		}
		api.ServeHTTP(w, r.WithContext(access.With(r.Context(), person)))
	})
}

// Recording returns a leg as a WAV file from whichever node recorded it, or fs.ErrNotExist.
func (n *Node) Recording(ctx context.Context, caseID string, leg int) ([]byte, error) {
	file, err := n.agent.Recordings.WAV(caseID, leg)
	for _, p := range n.linked() {
		if !errors.Is(err, fs.ErrNotExist) {
			break
		}
		if response, failed := p.request(ctx, http.MethodGet, fmt.Sprintf("/recordings/%s/%d", url.PathEscape(caseID), leg), nil); failed == nil {
			file, err = io.ReadAll(response.Body)
			response.Body.Close()
		}
	}
	return file, err
}

func (n *Node) serveRecording(w http.ResponseWriter, r *http.Request) {
	leg, _ := strconv.Atoi(r.PathValue("leg")) // there is no leg 0
	if file, err := n.agent.Recordings.WAV(r.PathValue("id"), leg); err != nil {
		w.WriteHeader(http.StatusNotFound)
	} else {
		_, _ = w.Write(file) // the other node notices a failure
	}
}
