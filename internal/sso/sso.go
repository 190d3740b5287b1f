// Package sso signs users in through another OpenID Connect provider.
package sso

import (
	"cmp"
	"context"
	"crypto/subtle"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/das-console/das/internal/accounts"
	"github.com/das-console/das/internal/auth"
	"github.com/das-console/das/internal/config"
	"github.com/das-console/das/internal/fault"
	"github.com/das-console/das/internal/seal"
	"github.com/das-console/das/internal/token"
	"github.com/das-console/das/roster"
)

// CallbackPath is where the provider sends the browser back.
const CallbackPath = "/login/sso/callback"

// Life is how long a user may spend at the provider.
const Life = 10 * time.Minute

const trips = seal.Box[trip]("sso trip")

// trip is kept in a cookie, which ties the provider's answer to the browser that asked.
type trip struct{ State, Nonce, Verifier, Next string }

// Service applies the rules.
type Service struct {
	Accounts *accounts.Service
	Config   *config.Config
	provider atomic.Pointer[oidc.Provider]
}

var client = &http.Client{Timeout: 5 * time.Second}

// discover runs at the first sign-in, so that a provider that is down does not hold up the start.
func (s *Service) discover(ctx context.Context) (*oidc.Provider, oauth2.Config, error) {
	if err := s.Accounts.Require(auth.MethodSSO); err != nil {
		return nil, oauth2.Config{}, err
	}
	provider := s.provider.Load()
	if provider == nil {
		var err error
		if provider, err = Discover(ctx, s.Config.SSOIssuer); err != nil {
			return nil, oauth2.Config{}, errProvider(err)
		}
		s.provider.Store(provider)
	}
	return provider, oauth2.Config{
		ClientID: s.Config.SSOClientID, ClientSecret: string(s.Config.SSOClientSecret), Endpoint: provider.Endpoint(),
		RedirectURL: s.Config.PublicURL.String() + CallbackPath, Scopes: []string{oidc.ScopeOpenID, "email"},
	}, nil
}

// Discover reads a provider's configuration.
func Discover(ctx context.Context, issuer string) (*oidc.Provider, error) {
	return oidc.NewProvider(oidc.ClientContext(ctx, client), issuer)
}

func errProvider(cause error) error {
	return &fault.Error{Code: fault.UpstreamFailed, Cause: cause, Message: "The SSO provider did not answer as it should. Try again, or sign in another way."}
}

// Begin returns where to send the browser, and the cookie's value. Again asks the provider for a new sign-in.
func (s *Service) Begin(ctx context.Context, next string, again bool) (location, cookie string, err error) {
	_, oauth, err := s.discover(ctx)
	if err != nil {
		return "", "", err
	}
	t := trip{token.Random(), token.Random(), oauth2.GenerateVerifier(), next}
	options := []oauth2.AuthCodeOption{oidc.Nonce(t.Nonce), oauth2.S256ChallengeOption(t.Verifier)}
	if again {
		options = append(options, oauth2.SetAuthURLParam("prompt", "login"))
	}
	rules := s.Accounts.Auth
	return oauth.AuthCodeURL(t.State, options...), trips.Seal(rules.Keys.Ring().Signer(), t, rules.Now().Add(Life).Unix()), nil
}

// Finish takes the provider's answer, and returns the session and where the user was going. Its
// failures count toward no limit: nothing is guessed here, and any page can make a browser cause one.
func (s *Service) Finish(ctx context.Context, cookie string, answer url.Values, from auth.Arrival) (grant auth.Grant, next string, err error) {
	rules := s.Accounts.Auth
	attempt := rules.Attempt(auth.MethodSSO, "", roster.User{}, from)
	if err := s.Accounts.Require(auth.MethodSSO); err != nil {
		return grant, "", err
	}
	t, ok := trips.Open(rules.Keys.Ring(), cookie, rules.Now().Unix())
	if !ok || subtle.ConstantTimeCompare([]byte(t.State), []byte(answer.Get("state"))) != 1 {
		return grant, "", attempt.Record("wrong state", refusal("This sign-in was begun in another browser or tab, or took too long. Start it again."))
	}
	if answer.Get("code") == "" {
		return grant, t.Next, attempt.Record("the provider refused", refusal("The SSO provider did not sign you in. Try again."))
	}
	who, err := s.redeem(ctx, t, answer.Get("code"))
	if err != nil {
		return grant, t.Next, attempt.Record("the provider's answer was not usable", err)
	}
	grant, err = s.admit(ctx, who, from)
	return grant, t.Next, err
}

func refusal(message string) error { return fault.New(fault.InvalidCredentials, "%s", message) }

type claims struct {
	Subject string `json:"sub"`
	Email   string `json:"email"`
	// Verified is true, or with some providers "true".
	Verified any `json:"email_verified"`
}

func (s *Service) redeem(ctx context.Context, t trip, code string) (who claims, err error) {
	provider, oauth, err := s.discover(ctx)
	if err != nil {
		return who, err
	}
	ctx = oidc.ClientContext(ctx, client)
	tokens, err := oauth.Exchange(ctx, code, oauth2.VerifierOption(t.Verifier))
	if refused, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		// Its own text quotes the provider's body, which may quote our request.
		err = fmt.Errorf("the token endpoint answered %d %.40q", refused.Response.StatusCode, refused.ErrorCode)
	}
	if err != nil {
		return who, errProvider(err)
	}
	raw, _ := tokens.Extra("id_token").(string)
	idToken, err := provider.Verifier(&oidc.Config{ClientID: oauth.ClientID}).Verify(ctx, raw)
	if err == nil {
		err = idToken.Claims(&who)
	}
	if err != nil || idToken.Nonce != t.Nonce || who.Subject == "" {
		return who, errProvider(cmp.Or(err, errors.New("the ID token has the wrong nonce, or no subject")))
	}
	if who.Email != "" {
		return who, nil
	}
	// The standard lets a provider keep the email for userinfo.
	info, err := provider.UserInfo(ctx, oauth2.StaticTokenSource(tokens))
	if err != nil || info.Subject != who.Subject {
		return who, errProvider(errors.New("the ID token has no email, and userinfo failed or is about someone else"))
	}
	return claims{info.Subject, info.Email, info.EmailVerified}, nil
}
