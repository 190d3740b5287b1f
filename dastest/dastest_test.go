package dastest_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/das-console/das/dastest"
)

type stoppingT struct{ *testing.T }

func (stoppingT) Fatalf(format string, args ...any) { panic(fmt.Sprintf(format, args...)) }

func TestMistakesEndTheTestWithTheirCause(t *testing.T) {
	for want, mistake := range map[string]func(dastest.TB){
		"is not a setting":       func(t dastest.TB) { dastest.Start(t, "IDLE_TIMEOUT=30m") },
		"does not exist":         func(t dastest.TB) { dastest.Start(t, "DAS_ROSTER=missing.csv") },
		"No user has this email": func(t dastest.TB) { dastest.Start(t).Disable("typo@example.com") },
		"only moves forward":     func(t dastest.TB) { dastest.Start(t).Advance(-time.Hour) },
	} {
		t.Run(want, func(t *testing.T) {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
					t.Errorf("got %s", got)
				}
			}()
			mistake(stoppingT{t})
		})
	}
}
