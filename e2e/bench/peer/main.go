// Command peer is Echo with another way to know a user. It signs users in, writes one request
// header for each to a file, and then listens.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/alexedwards/scs/goredisstore"
	"github.com/alexedwards/scs/v2"
	"github.com/golang-jwt/jwt/v5"
	"github.com/labstack/echo/v4"
	"github.com/redis/go-redis/v9"

	"github.com/das-console/das/e2e/bench/me"
)

// peer returns the header that a new sign-in sends.
type peer func(id, email string) (string, error)

func main() {
	kind, addr := flag.String("kind", "jwt", "jwt or scs"), flag.String("addr", "", "where to listen")
	redisAddr, file := flag.String("redis", "", "scs's Redis, instead of memory"), flag.String("headers", "", "the file to write")
	sessions := flag.Int("sessions", 0, "how many to sign in")
	flag.Parse()

	e := echo.New()
	e.HideBanner, e.HidePort = true, true
	var signIn peer
	if *kind == "jwt" {
		signIn = withJWT(e)
	} else {
		signIn = withSCS(e, *redisAddr)
	}
	var headers []byte
	for i := range *sessions {
		header, err := signIn(fmt.Sprint("u-", i%1000), fmt.Sprintf("user%d@example.com", i%1000))
		if err != nil {
			log.Fatal(err)
		}
		headers = fmt.Appendln(headers, header)
	}
	if err := os.WriteFile(*file, headers, 0o600); err != nil {
		log.Fatal(err)
	}
	log.Fatal(e.Start(*addr))
}

type claims struct {
	jwt.RegisteredClaims
	Email string `json:"email"`
}

func withJWT(e *echo.Echo) peer {
	key, parser := []byte(strings.Repeat("k", 64)), jwt.NewParser(jwt.WithValidMethods([]string{"HS256"}), jwt.WithExpirationRequired())
	e.GET(me.Path, func(c echo.Context) error {
		var who claims
		raw := strings.TrimPrefix(c.Request().Header.Get("Authorization"), "Bearer ")
		if _, err := parser.ParseWithClaims(raw, &who, func(*jwt.Token) (any, error) { return key, nil }); err != nil {
			return echo.ErrUnauthorized
		}
		return c.JSON(http.StatusOK, me.Of(who.Subject, who.Email))
	})
	return func(id, email string) (string, error) {
		registered := jwt.RegisteredClaims{Subject: id, IssuedAt: jwt.NewNumericDate(time.Now()), ExpiresAt: jwt.NewNumericDate(time.Now().Add(24 * time.Hour))}
		signed, err := jwt.NewWithClaims(jwt.SigningMethodHS256, claims{registered, email}).SignedString(key)
		return "Authorization: Bearer " + signed, err
	}
}

func withSCS(e *echo.Echo, redisAddr string) peer {
	manager := scs.New()
	if redisAddr != "" {
		manager.Store = goredisstore.New(redis.NewClient(&redis.Options{Addr: redisAddr}))
	}
	e.Use(echo.WrapMiddleware(manager.LoadAndSave))
	e.GET(me.Path, func(c echo.Context) error {
		ctx := c.Request().Context()
		id := manager.GetString(ctx, "id")
		if id == "" {
			return echo.ErrUnauthorized
		}
		return c.JSON(http.StatusOK, me.Of(id, manager.GetString(ctx, "email")))
	})
	return func(id, email string) (string, error) {
		ctx, err := manager.Load(context.Background(), "")
		if err != nil {
			return "", err
		}
		manager.Put(ctx, "id", id)
		manager.Put(ctx, "email", email)
		token, _, err := manager.Commit(ctx)
		return "Cookie: session=" + token, err
	}
}
