package access

import (
	"crypto/rand"
	"time"

	"github.com/callagent/callagent/internal/store"
)

const (
	idleLimit    = time.Hour
	sessionLimit = 24 * time.Hour
	callGrace    = 15 * time.Minute
	// saveEvery is how far a session's end may move before the store is told.
	saveEvery       = time.Minute
	maxSessionsEach = 500
)

type session struct {
	store.Session
	saved time.Time    // Expires, as the store has it
	write *store.Write // our last, if any
	ended bool         // it is kept until the store has forgotten it, or a reading would bring it back
}

// credential ties a session to one password. The salt makes it differ even if a password is used again.
func credential(account store.Account) string { return digest(account.PasswordHash) }

func accountSession(account store.Account) store.Session {
	return store.Session{
		PersonID: "local:" + account.Name, Name: displayName(account.FullName, account.Name), Role: account.Role,
		Account: account.Name, Credential: credential(account),
	}
}

// start opens a session and returns its cookie.
func (r *roster) start(s store.Session) string {
	cookie := rand.Text()
	s.CookieHash, s.Started, s.Expires = digest(cookie), time.Now(), time.Now().Add(idleLimit)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.makeRoom(s.PersonID)
	r.sessions[s.CookieHash] = &session{Session: s, saved: s.Expires, write: r.store.StartSession(s)}
	return cookie
}

// makeRoom ends the longest unused session of a person who has too many.
func (r *roster) makeRoom(personID string) {
	var oldest *session
	count := 0
	for _, s := range r.sessions {
		if s.PersonID == personID && !s.ended {
			if count++; oldest == nil || s.Expires.Before(oldest.Expires) {
				oldest = s
			}
		}
	}
	if count >= maxSessionsEach {
		oldest.ended, oldest.write = true, r.store.EndSession(oldest.CookieHash)
	}
}

// use returns the person whose cookie this is, and moves the session's end.
func (r *roster) use(cookie string, busy bool) (Person, bool) {
	s := r.find(cookie)
	r.mu.Lock()
	defer r.mu.Unlock()
	now := time.Now()
	if s == nil || s.ended || !now.Before(s.Expires) {
		return Person{}, false
	}
	role := s.Role
	if s.Account != "" {
		account, found := r.accounts[s.Account]
		if !found || credential(account) != s.Credential {
			return Person{}, false
		}
		role = account.Role
	}
	left := min(idleLimit, s.Started.Add(sessionLimit).Sub(now))
	if busy {
		left = max(left, callGrace)
	}
	if end := now.Add(left); end.After(s.Expires) {
		s.Expires = end
	}
	if s.Expires.Sub(s.saved) >= saveEvery {
		s.saved, s.write = s.Expires, r.store.ExtendSession(s.CookieHash, s.Expires)
	}
	return Person{ID: s.PersonID, Name: s.Name, Role: Role(role), Expires: s.Expires}, true
}

// end closes a cookie's session, and returns whose it was.
func (r *roster) end(cookie string) (name string, ended bool) {
	s := r.find(cookie)
	r.mu.Lock()
	defer r.mu.Unlock()
	if s == nil || s.ended {
		return "", false
	}
	s.ended, s.write = true, r.store.EndSession(s.CookieHash)
	return s.Name, true
}

// find returns a cookie's session, or nil. Its fields are guarded by r.mu.
func (r *roster) find(cookie string) *session {
	if cookie == "" {
		return nil
	}
	hash := digest(cookie)
	lookUp := func() *session {
		r.mu.Lock()
		defer r.mu.Unlock()
		return r.sessions[hash]
	}
	if lookUp() == nil {
		r.readNow() // another node may have just opened it
	} else {
		r.catchUp(staleAfter)
	}
	return lookUp()
}
