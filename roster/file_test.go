package roster

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeTemp(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "roster")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func open(t *testing.T, path string) *File {
	t.Helper()
	f, err := Open(path)
	must(t, err)
	return f
}

func named(name string) string { return "email,name\na@x," + name + "\n" }

func nameIn(r *Roster) string {
	u, _ := r.ByEmail("a@x")
	return u.Name
}

// watch follows the file on the bubble's clock, where a second passes at once.
func watch(t *testing.T, path string) (*File, chan Reload) {
	f, reloads := open(t, path), make(chan Reload, 100)
	go f.Watch(t.Context(), func(r Reload) { reloads <- r })
	return f, reloads
}

func within1s(t *testing.T, reloads chan Reload) Reload {
	t.Helper()
	select {
	case r := <-reloads:
		return r
	case <-time.After(time.Second):
		t.Fatal("no reload within a second")
		return Reload{}
	}
}

func TestEveryWayOfSavingIsSeenAgainAndAgain(t *testing.T) {
	for name, save := range map[string]func(t *testing.T, path, text string){
		"in place": func(t *testing.T, path, text string) { must(t, os.WriteFile(path, []byte(text), 0o600)) },
		"in place, same size and time": func(t *testing.T, path, text string) {
			info, err := os.Stat(path)
			must(t, errors.Join(err, os.WriteFile(path, []byte(text), 0o600)))
			must(t, os.Chtimes(path, info.ModTime(), info.ModTime()))
		},
		"by rename": func(t *testing.T, path, text string) { must(t, os.Rename(writeTemp(t, text), path)) },
		"by swapped symlink": func(t *testing.T, path, text string) {
			must(t, os.Symlink(writeTemp(t, text), path+".new"))
			must(t, os.Rename(path+".new", path))
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				f, reloads := watch(t, writeTemp(t, named("v0")))
				for i := 1; i < 10; i++ {
					want := fmt.Sprint("v", i)
					save(t, f.Path(), named(want))
					if r := within1s(t, reloads); r.Err != nil || nameIn(f.Current()) != want {
						t.Fatalf("save %d: %v, name %q", i, r.Err, nameIn(f.Current()))
					}
				}
			})
		})
	}
}

func TestBrokenOrMissingFileKeepsTheLastGoodRoster(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f, reloads := watch(t, writeTemp(t, named("good")))
		must(t, os.WriteFile(f.Path(), []byte(`{"users": [`), 0o600))
		if r := within1s(t, reloads); r.Err == nil || !strings.Contains(f.Err().Error(), "cut off") {
			t.Errorf("broken: %v", f.Err())
		}
		must(t, os.Remove(f.Path()))
		if within1s(t, reloads); !errors.Is(f.Err(), os.ErrNotExist) || nameIn(f.Current()) != "good" {
			t.Errorf("missing: %v, name %q", f.Err(), nameIn(f.Current()))
		}
		must(t, os.WriteFile(f.Path(), []byte(named("good")), 0o600))
		if within1s(t, reloads); f.Err() != nil {
			t.Errorf("restored: %v", f.Err())
		}
	})
}

func TestHalfWrittenFileIsNotApplied(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := open(t, writeTemp(t, named("old")))
		must(t, os.WriteFile(f.Path(), []byte("email,name\n"), 0o600))
		time.AfterFunc(settleTime/2, func() { _ = os.WriteFile(f.Path(), []byte(named("new")), 0o600) })
		if _, changed := f.Reload(); changed {
			t.Fatal("the header alone was applied")
		}
		if f.Reload(); nameIn(f.Current()) != "new" {
			t.Error("the finished file was not applied")
		}
	})
}

func TestLargeOldFileIsReloadedWhenItsMetadataChanges(t *testing.T) {
	padding := strings.Repeat("\n", alwaysReadBytes)
	path, old := writeTemp(t, named("v1")+padding), time.Now().Add(-time.Hour)
	must(t, os.Chtimes(path, old, old))
	f := open(t, path)
	if !f.unchangedByMetadata() {
		t.Error("an unchanged large file would be read on every poll")
	}
	must(t, os.WriteFile(path, []byte(named("v2")+padding), 0o600))
	if f.Reload(); nameIn(f.Current()) != "v2" {
		t.Error("the edit was missed")
	}
}
