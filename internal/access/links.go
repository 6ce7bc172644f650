package access

import (
	"crypto/rand"
	"maps"
	"net/http"
	"sync"
	"time"

	"github.com/callagent/callagent/internal/store"
)

const linkLife = time.Hour

type link struct {
	name    string
	role    Role
	onUse   func()
	expires time.Time
}

type links struct {
	mu     sync.Mutex
	unused map[string]link // by the token's digest
}

// Link returns a token that signs one browser in, within an hour and while this process runs.
// onUse, which may be nil, is called once it has.
func (g *Gate) Link(name string, role Role, onUse func()) (token string) {
	token, now := rand.Text(), time.Now()
	g.links.mu.Lock()
	defer g.links.mu.Unlock()
	if g.links.unused == nil {
		g.links.unused = map[string]link{}
	}
	maps.DeleteFunc(g.links.unused, func(_ string, l link) bool { return now.After(l.expires) })
	g.links.unused[digest(token)] = link{printable(name, maxPersonName), role, onUse, now.Add(linkLife)}
	return token
}

func (l *links) take(token string) (link, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	taken, found := l.unused[digest(token)]
	delete(l.unused, digest(token))
	return taken, found && time.Now().Before(taken.expires)
}

// signInByLink needs no limit on attempts: a token has 130 random bits.
func (g *Gate) signInByLink(w http.ResponseWriter, r *http.Request) {
	var form struct{ Token string }
	if !g.readSignIn(w, r, &form) {
		return
	}
	l, ok := g.links.take(form.Token)
	if !ok {
		g.onSignIn(refused)
		g.auditOnce(store.AuditRecord{Who: nobody, What: "sign_in_refused", Detail: "a used or unknown link from " + source(r)})
		problem(w, http.StatusUnauthorized, "This link has been used, or has expired. Each works once, for an hour.")
		return
	}
	g.admit(w, r, store.Session{PersonID: "link:" + l.name, Name: l.name, Role: string(l.role)}, "a one-time link")
	if l.onUse != nil {
		l.onUse()
	}
	w.WriteHeader(http.StatusNoContent)
}
