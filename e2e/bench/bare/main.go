// Command bare is an Echo handler that checks nothing: the yardstick. Its argument is its address.
package main

import (
	"log"
	"net/http"
	"os"

	"github.com/labstack/echo/v4"

	"github.com/das-console/das/e2e/bench/me"
)

func main() {
	e := echo.New()
	e.HideBanner, e.HidePort = true, true
	e.GET(me.Path, func(c echo.Context) error { return c.JSON(http.StatusOK, me.Of("u-1000", "user1000@example.com")) })
	log.Fatal(e.Start(os.Args[1]))
}
