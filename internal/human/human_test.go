package human

import (
	"testing"
	"time"
)

func TestWording(t *testing.T) {
	now := time.Date(2027, 1, 15, 8, 0, 0, 0, time.UTC)
	for got, want := range map[string]string{
		Duration(-time.Second):              "0 s",
		Duration(90 * time.Second):          "1 min 30 s",
		Duration(24 * time.Hour):            "24 h",
		Duration(time.Hour + 5*time.Second): "1 h",
		Duration(7*24*time.Hour + 1):        "7 days",
		Duration(49 * time.Hour):            "2 days 1 h",
		Moment(now.Unix()-60, now):          "07:59 UTC",
		Moment(now.Unix()-86400, now):       "08:00 UTC on 14 Jan 2027",
		Count(1, "note") + Count(2, "day"):  "1 note2 days",
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	if !Matches("ZOË admin", "Zoë Müller", "admin") || Matches("zoë planner", "Zoë Müller", "admin") {
		t.Error("a search must match all of its words, and only those")
	}
}
