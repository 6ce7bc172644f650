package access

import (
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"time"
)

// SessionCookie names the cookie of someone who is signed in. A browser takes a __Host- cookie
// only from this very host, over a secure connection.
const SessionCookie = "__Host-callagent"

const (
	deskCookie = "__Host-callagent-desk"
	oidcCookie = "__Host-callagent-oidc"

	maxCookie = 1024 // bytes

	untilBrowserCloses time.Duration = 0
	expired                          = -time.Second
)

func setCookie(w http.ResponseWriter, name, value string, life time.Duration) {
	sameSite := http.SameSiteStrictMode
	if name == oidcCookie { // it must come back with the provider's redirect
		sameSite = http.SameSiteLaxMode
	}
	http.SetCookie(w, &http.Cookie{Name: name, Value: value, Path: "/", MaxAge: int(life.Seconds()), Secure: true, HttpOnly: true, SameSite: sameSite})
}

func cookieValue(r *http.Request, name string) string {
	if cookie, err := r.Cookie(name); err == nil && len(cookie.Value) <= maxCookie {
		return cookie.Value
	}
	return ""
}

// digest stands for a text of any length, and does not give a random one away.
func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}
