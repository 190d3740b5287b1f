package roster

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func contentOf(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return string(data)
}

func TestEditsChangeOnlyWhatTheyMust(t *testing.T) {
	disable := Fields{Status: new("disabled")}
	for name, tc := range map[string]struct {
		before string
		edit   Edit
		after  string
	}{
		"JSON keeps other fields and their spelling": {
			`{"team": 1.50, "users": [{"ID": "1", "E-Mail": "a@x", "Status": "enabled", "desk": {"n": 1e3}}]}`, Update("1", disable),
			`{"team": 1.50, "users": [{"ID": "1", "E-Mail": "a@x", "Status": "disabled", "desk": {"n": 1e3}}]}`,
		},
		"JSON adds a user in the file's layout": {
			"\xef\xbb\xbf[\r\n\t{\r\n\t\t\"email\": \"a@x\"\r\n\t}\r\n]", Add(Fields{Email: new("B@x"), Track: new(4)}),
			"\xef\xbb\xbf[\r\n\t{\r\n\t\t\"email\": \"a@x\"\r\n\t},\r\n\t{\r\n\t\t\"email\": \"b@x\",\r\n\t\t\"track\": 4\r\n\t}\r\n]",
		},
		"JSON adds to an empty list": {`{"users": []}`, Add(Fields{Email: new("a@x")}), "{\"users\": [\n  {\"email\": \"a@x\"}]}"},
		"the first status does not lock the others out": {
			`[{"id":"1","email":"a@x"},{"email":"b@x"}]`, Update("1", disable),
			`[{"id":"1","email":"a@x","status":"disabled"},{"email":"b@x","status":"enabled"}]`,
		},
		"removing the last status lets no one in": {
			"id,email,status\n1,a@x,enabled\n2,b@x,\n", Remove("1"), "id,email,status\n2,b@x,disabled\n",
		},
		"CSV gains a column, and keeps title, blanks and code page": {
			"Team\r\nid;email;desk\r\n1;a@x;Zo\xeb\r\n;;\r\n2;b@x;7", Update("2", disable),
			"Team\r\nid;email;desk;status\r\n1;a@x;Zo\xeb;enabled\r\n;;\r\n2;b@x;7;disabled",
		},
		"a new email keeps the derived id": {
			"email\na@x\n", Update(derivedID("a@x"), Fields{Email: new("b@x")}), "email,id\nb@x," + derivedID("a@x") + "\n",
		},
		"a form saved as it was changes nothing": {
			"id,email\n1, A@x\n", Update("1", Fields{Email: new("a@x"), Role: new("developer"), Status: new("enabled"), Track: new(0)}), "id,email\n1, A@x\n",
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := open(t, writeTemp(t, tc.before))
			_, err := f.Apply(tc.edit, nil)
			must(t, err)
			if got := contentOf(t, f.Path()); got != tc.after {
				t.Errorf("got\n%q, want\n%q", got, tc.after)
			}
			if _, changed := f.Reload(); changed {
				t.Error("the edit was reported again as a change of the file")
			}
		})
	}
}

func TestRefusedEditsLeaveTheFileAlone(t *testing.T) {
	const before = "id,email,name\n1,a@x,Zo\xeb\n"
	for want, edit := range map[string]Edit{
		"is also on line 2":     Add(Fields{Email: new("A@x")}),
		"needs an email":        Add(Fields{Name: new("Sam")}),
		"not an email address":  Update("1", Fields{Email: new("nope")}),
		"cannot hold this text": Update("1", Fields{Name: new("สมชาย")}),
		"as a formula":          Update("1", Fields{Name: new("=1+1")}),
		"status must be":        Update("1", Fields{Status: new("off")}),
		"not a whole number":    Update("1", Fields{Track: new(-1)}),
		"no user has this id":   Remove("2"),
	} {
		f := open(t, writeTemp(t, before))
		if _, err := f.Apply(edit, nil); err == nil || !strings.Contains(err.Error(), want) || contentOf(t, f.Path()) != before {
			t.Errorf("want %q, got %v and %q", want, err, contentOf(t, f.Path()))
		}
	}
}

func TestAnEditMadeMeanwhileIsNeverOverwritten(t *testing.T) {
	theirs := func(f *File) error { return os.WriteFile(f.Path(), []byte(named("theirs")), 0o600) }
	add := Add(Fields{Email: new("b@x")})

	before := open(t, writeTemp(t, named("old")))
	must(t, theirs(before))
	_, errBefore := before.Apply(add, nil)
	during := open(t, writeTemp(t, named("old")))
	_, errDuring := during.Apply(add, func(_, _ *Roster) error { return theirs(during) })

	for f, err := range map[*File]error{before: errBefore, during: errDuring} {
		left, _ := os.ReadDir(filepath.Dir(f.Path()))
		if !errors.Is(err, ErrStale) || contentOf(t, f.Path()) != named("theirs") || len(left) != 1 {
			t.Errorf("got %v, %q, files %v", err, contentOf(t, f.Path()), left)
		}
	}
}

func TestWritesKeepSymlinkAndPermissions(t *testing.T) {
	target, link := writeTemp(t, named("a")), filepath.Join(t.TempDir(), "link")
	must(t, errors.Join(os.Chmod(target, 0o640), os.Symlink(target, link)))
	f := open(t, link)
	_, err := f.Apply(Add(Fields{Email: new("b@x")}), nil)
	must(t, err)
	info, err := os.Stat(target)
	must(t, err)
	if to, _ := os.Readlink(link); to != target || info.Mode().Perm() != 0o640 || !strings.Contains(contentOf(t, target), "b@x") {
		t.Errorf("link to %q, mode %v", to, info.Mode())
	}

	must(t, os.Chmod(target, 0o444))
	if _, err := f.Apply(Add(Fields{Email: new("c@x")}), nil); !errors.Is(err, ErrReadOnly) {
		t.Errorf("read-only file: %v", err)
	}
}

func TestRandomEditsAgreeWithAList(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		users, file := drawFile(t)
		data, current := []byte(file), mustParse(t, file)
		for step := range 4 {
			u := drawUser(t, 10+step)
			fields := Fields{Email: &u.Email, Name: &u.Name, Role: &u.Role, Status: &u.Status, Track: &u.Track}
			var edit Edit
			switch i := rapid.IntRange(-1, len(users)-1).Draw(t, "row"); {
			case i < 0:
				fields.ID = &u.ID
				edit, users = Add(fields), append(users, u)
			case rapid.Bool().Draw(t, "remove"):
				edit = Remove(users[i].ID)
				users = slices.Delete(users, i, i+1)
			default:
				u.ID = users[i].ID
				edit, users[i] = Update(u.ID, fields), u
			}
			var err error
			if data, current, err = edit.apply(data, current); err != nil {
				t.Fatal(err)
			}
			if !reflect.DeepEqual(current.users, users) {
				t.Fatalf("got %+v, want %+v from %q", current.users, users, data)
			}
		}
	})
}
