package server

import (
	"io"
	"maps"
	"mime"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/das-console/das/internal/fault"
)

const upstreamPath = "/upstream/"

// Only these headers pass, so neither side's cookies, credentials or policies reach the other.
var (
	upstreamRequestHeaders = []string{
		"Accept", "Accept-Language", "Content-Type", "Content-Encoding", "Idempotency-Key", "If-Match", "If-Modified-Since", "If-None-Match", "Prefer", "Range", "User-Agent",
	}
	upstreamReplyHeaders = []string{"Content-Length", "Content-Language", "Content-Range", "Etag", "Last-Modified", "Retry-After"}
	inertType            = regexp.MustCompile(`^(application/([\w.-]+\+)?(json|x-ndjson)|text/(plain|csv|event-stream)|image/(png|jpeg|gif|webp|avif))$`)
)

var upstreamTransport = sync.OnceValue(func() http.RoundTripper {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.ResponseHeaderTimeout = 30 * time.Second
	return transport
})

// upstream forwards a request with the token from the session's vault.
func (s *server) upstream(c *call) error {
	r := c.Request()
	// A link from elsewhere would carry the cookie, and the service may act on a GET.
	if site := r.Header.Get("Sec-Fetch-Site"); (site == "cross-site" || site == "same-site") && !s.isAppOrigin(r.Header.Get("Origin")) && c.presented.FromCookie {
		return fault.New(fault.Forbidden, "Another site may not use your upstream token. Open this from the console or an app origin.")
	}
	rest := strings.TrimPrefix(r.URL.Path, upstreamPath)
	if slices.Contains(strings.FieldsFunc(rest, func(r rune) bool { return strings.ContainsRune(`/\;`, r) }), "..") || strings.Contains(strings.ToLower(rest), "%2e") {
		return fault.New(fault.BadRequest, "The path may not climb out of the stored URL. Leave out the dots.")
	}
	target, token, err := s.Passkeys.Upstream(c.ctx(), c.id)
	if err != nil {
		return err
	}
	address := strings.TrimSuffix(target.String(), "/") + "/" + strings.TrimPrefix(r.URL.RequestURI(), upstreamPath)
	out, err := http.NewRequestWithContext(c.ctx(), r.Method, address, r.Body)
	if err != nil {
		return fault.New(fault.BadRequest, "The path is not valid. Check its escapes.")
	}
	out.Header, out.ContentLength = only(r.Header, upstreamRequestHeaders), r.ContentLength
	out.Header.Set("Authorization", "Bearer "+token)
	// A bare round trip follows no redirect. ReverseProxy would relay a 103's headers, and then clear ours.
	reply, err := upstreamTransport().RoundTrip(out)
	if err != nil {
		// The cause is left out, as it may quote the request or the reply.
		return fault.New(fault.UpstreamFailed, "The upstream service did not answer. Check that it is up, and its URL on /account.")
	}
	defer reply.Body.Close()
	relay(c.Response(), reply)
	return nil
}

// relay keeps a reply from running as a page or script of our origin, and from redirecting the browser.
func relay(w *echo.Response, reply *http.Response) {
	maps.Copy(w.Header(), only(reply.Header, upstreamReplyHeaders))
	w.Header().Set("Content-Security-Policy", "sandbox; default-src 'none'")
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	if kind, parameters, err := mime.ParseMediaType(reply.Header.Get("Content-Type")); err == nil && inertType.MatchString(kind) {
		w.Header().Set("Content-Type", mime.FormatMediaType(kind, parameters))
	}
	w.WriteHeader(reply.StatusCode)
	if _, err := io.Copy(flushing{w}, reply.Body); err != nil {
		panic(http.ErrAbortHandler) // a reply that was cut short must not look whole
	}
}

// flushing lets a stream of events through as it comes.
type flushing struct{ *echo.Response }

func (f flushing) Write(data []byte) (int, error) {
	defer f.Flush()
	return f.Response.Write(data)
}

func only(from http.Header, names []string) http.Header {
	kept := http.Header{}
	for _, name := range names {
		if values := from.Values(name); values != nil {
			kept[name] = values
		}
	}
	return kept
}
