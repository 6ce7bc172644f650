package metrics

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/callagent/callagent/internal/version"
)

func TestScrapeNamesTheBuild(t *testing.T) {
	scrape := httptest.NewRecorder()
	New().Handler().ServeHTTP(scrape, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	b := version.Running()
	if want := fmt.Sprintf("callagent_build_info{goversion=%q,revision=%q,version=%q} 1\n", b.Go, b.Commit, b.Version); !strings.Contains(scrape.Body.String(), want) {
		t.Errorf("no %s in\n%s", want, scrape.Body)
	}
}
