package dastest_test

import (
	"fmt"
	"log"
	"slices"
	"time"

	"github.com/das-console/das/dastest"
)

// exampleT stands in for the *testing.T that a test would pass.
type exampleT struct{ cleanups []func() }

func (*exampleT) Helper()                           {}
func (*exampleT) Fatalf(format string, args ...any) { log.Panicf(format, args...) }
func (t *exampleT) Cleanup(cleanup func())          { t.cleanups = append(t.cleanups, cleanup) }

func (t *exampleT) end() {
	for _, cleanup := range slices.Backward(t.cleanups) {
		cleanup()
	}
}

func printStatus(session dastest.Session, url string) {
	response, err := session.Client().Get(url)
	if err != nil {
		log.Panic(err)
	}
	defer response.Body.Close()
	fmt.Println(response.Status)
}

func Example() {
	t := &exampleT{}
	defer t.end()

	das := dastest.Start(t)
	printStatus(das.SignIn("new@example.com"), das.URL+"/api/v1/admin/users")
	printStatus(das.SignInAs(dastest.User{Email: "boss@example.com", Role: "admin"}), das.URL+"/api/v1/admin/users")
	// Output:
	// 403 Forbidden
	// 200 OK
}

func ExampleServer_Advance() {
	t := &exampleT{}
	defer t.end()

	das := dastest.Start(t, "DAS_IDLE_TIMEOUT=30m")
	session := das.SignIn("dev@example.com")
	das.Advance(31 * time.Minute)
	printStatus(session, das.URL+"/api/v1/auth/me")
	// Output: 401 Unauthorized
}

func ExampleServer_Disable() {
	t := &exampleT{}
	defer t.end()

	das := dastest.Start(t)
	session := das.SignIn("dev@example.com")
	das.Disable("dev@example.com")
	printStatus(session, das.URL+"/api/v1/auth/me")
	das.Enable("dev@example.com")
	printStatus(session, das.URL+"/api/v1/auth/me")
	// Output:
	// 401 Unauthorized
	// 200 OK
}

func ExampleServer_Outage() {
	t := &exampleT{}
	defer t.end()

	das := dastest.Start(t)
	session := das.SignIn("dev@example.com")
	das.Outage(true)
	printStatus(session, das.URL+"/api/v1/auth/me")
	das.Reset()
	printStatus(session, das.URL+"/api/v1/auth/me")
	// Output:
	// 503 Service Unavailable
	// 401 Unauthorized
}
