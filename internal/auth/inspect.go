package auth

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/das-console/das/internal/fault"
	"github.com/das-console/das/internal/human"
	"github.com/das-console/das/internal/keyring"
	"github.com/das-console/das/internal/store"
	"github.com/das-console/das/internal/token"
)

// Report explains the verification of one token.
type Report struct {
	Valid bool   `json:"valid"`
	Kind  string `json:"kind"`
	Steps []Step `json:"steps"`
	// Claims is the token's payload as it stands, whether or not its signature holds.
	Claims json.RawMessage `json:"claims,omitempty"`
}

// Step is one check. Those after the first failure are Skipped.
type Step struct {
	Name    string `json:"name"`
	OK      bool   `json:"ok"`
	Skipped bool   `json:"skipped,omitempty"`
	Detail  string `json:"detail"`
}

// Result is the step's outcome in a word.
func (s Step) Result() string {
	switch {
	case s.OK:
		return "pass"
	case s.Skipped:
		return "skipped"
	}
	return "FAIL"
}

var (
	signedSteps = []token.Step{token.StepFormat, token.StepSignature, token.StepPayload, token.StepExpiry, stepSession, stepLifetime, stepUser}
	// An opaque token's key and expiry are in the store, so they are checked with its session.
	opaqueSteps = []token.Step{token.StepFormat, stepSession, stepLifetime, stepUser}
)

// MayInspect returns nil under email-only sign-in and for admins. The caller is zero if signed out.
func (s *Service) MayInspect(caller Identity) error {
	if s.Policy.EmailOnly() {
		return nil
	}
	return caller.RequireAdmin()
}

// Inspect runs the same check as Verify and words its outcome. It changes nothing.
func (s *Service) Inspect(ctx context.Context, caller Identity, raw string) (Report, error) {
	if err := s.MayInspect(caller); err != nil {
		return Report{}, err
	}
	if raw = Pasted(raw); raw == "" {
		return Report{}, fault.New(fault.BadRequest, "Give a token to inspect.")
	}
	now := s.Now()
	id, refused, err := s.check(ctx, Request{Token: raw}, now.Unix())
	if err != nil {
		return Report{}, err
	}
	if refused == unsigned || refused == malformed {
		_, _ = s.load(ctx, &id, raw) // only to tell one of ours from a forgery
	}
	e := explainer{s, id, now, s.Policy.Format}
	if claims, _ := e.format.Check(s.Keys.Ring(), raw, 0); claims.ExpiresAt != 0 {
		e.id.Token.ExpiresAt = claims.ExpiresAt
	}
	names := signedSteps
	if e.format == token.Opaque {
		names = opaqueSteps
	}
	return Report{Valid: refused == nil, Kind: string(e.format) + " session token", Steps: e.steps(names, refused), Claims: e.format.Payload(raw)}, nil
}

// Pasted strips what comes along when a token is copied from a header or from JSON.
func Pasted(text string) string {
	text = strings.Trim(text, " \t\r\n\"'")
	if at := strings.Index(strings.ToLower(text[:min(len(text), 32)]), "bearer "); at >= 0 {
		text = strings.TrimSpace(text[at+len("bearer "):])
	}
	return text
}

type explainer struct {
	*Service
	id     Identity
	now    time.Time
	format token.Format
}

func (e explainer) steps(names []token.Step, refused *refusal) []Step {
	failedAt := len(names)
	if refused != nil {
		if failedAt = slices.Index(names, refused.step); failedAt < 0 {
			failedAt = slices.Index(names, stepSession)
		}
	}
	steps := make([]Step, len(names))
	for i, name := range names {
		switch {
		case i < failedAt:
			steps[i] = Step{Name: string(name), OK: true, Detail: e.passed(name)}
		case i == failedAt:
			steps[i] = Step{Name: string(name), Detail: e.failed(refused)}
		default:
			steps[i] = Step{Name: string(name), Skipped: true, Detail: "not checked"}
		}
	}
	return steps
}

func (e explainer) at(unix int64) string { return human.Moment(unix, e.now) }

func (e explainer) passed(step token.Step) string {
	switch session := e.id.Session; step {
	case token.StepFormat:
		return "has the shape of the " + string(e.format) + " format"
	case token.StepSignature:
		return "signed by a present key"
	case token.StepPayload:
		return "decodes, and has a subject and an expiry"
	case token.StepExpiry:
		return "expires at " + e.at(e.id.Token.ExpiresAt)
	case stepSession:
		return fmt.Sprintf("session %s, signed in by %s at %s, not revoked", session.ID, session.Method, e.at(session.CreatedAt))
	case stepLifetime:
		return fmt.Sprintf("last seen at %s; good until %s", e.at(session.LastSeen), e.at(e.id.ExpiresAt))
	default:
		return fmt.Sprintf("%s is in the roster and enabled, with the role %s", e.id.User.Email, e.id.User.Role)
	}
}

var shapes = map[token.Format]string{
	token.DAS1:   "two parts joined by a dot, 4 KiB at most",
	token.JWT:    "three parts joined by dots, with an HS256 header, 4 KiB at most",
	token.Opaque: "43 base64url characters",
}

var revokers = map[store.Reason]string{
	store.ReasonLogout:     "logout",
	store.ReasonRefresh:    "a refresh",
	store.ReasonEverywhere: "logging out everywhere",
	store.ReasonAdmin:      "an admin",
	store.ReasonReplaced:   "a newer sign-in, cookie or credential",
	store.ReasonRemoved:    "the user's removal from the roster",
	store.ReasonReuse:      "the reuse of an old refresh token",
}

func (e explainer) revocation(r store.Revocation) string {
	return "revoked by " + revokers[r.Reason] + " at " + e.at(r.At)
}

func (e explainer) failed(refused *refusal) string {
	switch t, session := e.id.Token, e.id.Session; refused {
	case malformed:
		if t.Format != "" {
			return fmt.Sprintf("issued in the %s format, but DAS_TOKEN_FORMAT is now %s", t.Format, e.format)
		}
		return fmt.Sprintf("not in the %s format, which is %s", e.format, shapes[e.format])
	case unsigned:
		return "not signed by any present key; " + e.whyUnsigned()
	case badPayload:
		return "the payload is not JSON with sub, a numeric exp and the right version"
	case expired:
		return "expired at " + e.at(t.ExpiresAt)
	case unlisted:
		return "not in the revocation map: this server never issued it, or it ended and was swept"
	case revoked:
		return e.revocation(session.Revoked)
	case superseded:
		if t.Retired.Happened() {
			return e.revocation(t.Retired)
		}
		return e.revocation(session.Rotated)
	case methodOff:
		return "made by " + session.Method + " sign-in, which DAS_LOGIN_METHODS now leaves out"
	case overLifetime:
		return e.whyOver() + " at " + e.at(e.id.ExpiresAt)
	case idle:
		return fmt.Sprintf("idle since %s, which is over the %s of DAS_IDLE_TIMEOUT", e.at(session.LastSeen), human.Duration(e.Policy.IdleTimeout))
	case unknownUser:
		return fmt.Sprintf("the roster no longer has %s with the id %s", session.Email, session.UserID)
	default:
		return e.id.User.Email + " is disabled in the roster"
	}
}

func (e explainer) whyUnsigned() string {
	issued, since := e.id.Token, e.Keys.Since().Unix()
	perProcess := e.Keys.Source() == keyring.PerProcess
	switch {
	case issued.Key != "" && perProcess && issued.IssuedAt <= since:
		return "the per-process key changed at the restart at " + e.at(since)
	case issued.Key != "":
		return "its key " + issued.Key + " is no longer in the ring"
	case perProcess:
		return "it was altered, is from another server, or is older than the per-process key made at " + e.at(since)
	default:
		return "it was altered, or is from another server"
	}
}

func (e explainer) whyOver() string {
	ceiling, hasTrack := e.Policy.Ceiling(e.id.User.Track)
	switch {
	case e.id.ExpiresAt == e.Policy.capOf(e.id.Session):
		return "reached the " + human.Duration(e.Policy.MaxAge) + " of DAS_SESSION_MAX_AGE"
	case hasTrack && e.id.ExpiresAt == e.id.Token.IssuedAt+seconds(ceiling):
		return fmt.Sprintf("reached the %s ceiling of track %d", human.Duration(ceiling), e.id.User.Track)
	default:
		return "ended with the session's newest token"
	}
}
