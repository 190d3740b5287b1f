package specs

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unicode"

	"github.com/das-console/das/internal/fault"
)

const maxFileBytes = 1 << 20

// Problem is a file that is not shown, and why.
type Problem struct{ File, Cause string }

// Library is the built-in pages and a team's own.
type Library struct {
	builtIn func() []*Page
	team    fs.FS // nil for none
	shelf   atomic.Pointer[shelf]

	reloading sync.Mutex
	// files is what the last reload read, by name.
	files map[string]file
}

type shelf struct {
	pages    []*Page
	problems []Problem
}

// reading is a file's content, or why it could not be read.
type reading struct{ content, failure string }

type file struct {
	latest reading
	// page and err come from the reading shown.
	shown *reading
	page  *Page
	err   error
}

// NewLibrary reads the team's directory, if one is given. The built-in pages are parsed when they
// are first needed, which keeps start-up short.
func NewLibrary(builtIn, team fs.FS) *Library {
	l := &Library{team: team, builtIn: sync.OnceValue(func() []*Page { return parseBuiltIn(builtIn) })}
	l.shelf.Store(&shelf{})
	l.Reload()
	return l
}

func parseBuiltIn(files fs.FS) (pages []*Page) {
	names, _ := fs.Glob(files, "*.md") // the pattern is valid
	for _, name := range names {
		data, unread := fs.ReadFile(files, name)
		page, err := parse(slugOf(name), data)
		if err = errors.Join(unread, err); err != nil {
			panic(fmt.Sprintf("built-in page %s: %v", name, err))
		}
		page.BuiltIn = true
		pages = append(pages, page)
	}
	return pages
}

// Readable returns the pages that a role may read, in order.
func (l *Library) Readable(role string) []*Page {
	pages := slices.DeleteFunc(slices.Concat(l.builtIn(), l.shelf.Load().pages), func(p *Page) bool { return !p.MayRead(role) })
	slices.SortStableFunc(pages, func(a, b *Page) int { return cmp.Or(cmp.Compare(a.Order, b.Order), cmp.Compare(a.Title, b.Title)) })
	return pages
}

// Open returns a page, if the role may read it. A refusal holds none of the page's text.
func (l *Library) Open(slug, role string) (*Page, error) {
	for _, page := range slices.Concat(l.builtIn(), l.shelf.Load().pages) {
		if page.Slug != slug {
			continue
		}
		if !page.MayRead(role) {
			return nil, fault.New(fault.Forbidden, "This page is for the roles %s, and yours is %s. Ask an admin if you need it.",
				strings.Join(page.Readers, ", "), role)
		}
		return page, nil
	}
	return nil, fault.New(fault.NotFound, "There is no such spec page. It may have been renamed, or its file may be broken: see /specs.")
}

// Problems lists the team's files that are not shown.
func (l *Library) Problems() []Problem { return l.shelf.Load().problems }

// Reload reads the team's directory again, and returns the problems that are new. A changed file
// counts once two reloads agree on it, so that one caught half-saved does not vanish for a moment.
func (l *Library) Reload() (fresh []Problem) {
	if l.team == nil {
		return nil
	}
	l.reloading.Lock()
	defer l.reloading.Unlock()
	files := map[string]file{}
	for name, now := range l.readTeamFiles() {
		f, known := l.files[name]
		steady := l.files == nil || (known && f.latest == now)
		if f.latest = now; steady && (f.shown == nil || *f.shown != now) {
			f.shown, f.page, f.err = &now, nil, errors.New(now.failure)
			if now.failure == "" {
				f.page, f.err = parse(slugOf(name), []byte(now.content))
			}
		}
		files[name] = f
	}
	l.files = files
	next := l.arrange()
	before := l.shelf.Swap(next)
	return slices.DeleteFunc(slices.Clone(next.problems), func(p Problem) bool { return slices.Contains(before.problems, p) })
}

func (l *Library) readTeamFiles() map[string]reading {
	found := map[string]reading{}
	entries, err := fs.ReadDir(l.team, ".")
	if err != nil {
		found["DAS_SPECS_DIR"] = reading{failure: err.Error()}
	}
	for _, entry := range entries {
		name := entry.Name()
		if ext := strings.ToLower(path.Ext(name)); (ext == ".md" || ext == ".markdown") && !strings.HasPrefix(name, ".") && !entry.IsDir() {
			found[name] = readFile(l.team, name)
		}
	}
	return found
}

func readFile(dir fs.FS, name string) reading {
	if info, err := fs.Stat(dir, name); err == nil && info.Size() > maxFileBytes {
		return reading{failure: "it is over 1 MiB; split it"}
	}
	data, err := fs.ReadFile(dir, name)
	if err != nil {
		return reading{failure: err.Error()}
	}
	return reading{content: string(data)}
}

func (l *Library) arrange() *shelf {
	next, owners := &shelf{}, map[string]string{"": "no page, as the name has no letter or digit"}
	for _, page := range l.builtIn() {
		owners[page.Slug] = "a built-in page"
	}
	for _, name := range slices.Sorted(maps.Keys(l.files)) {
		f, slug := l.files[name], slugOf(name)
		if f.shown == nil {
			continue
		}
		if owner, taken := owners[slug]; taken {
			f.err = fmt.Errorf("/specs/%s belongs to %s; rename this file", slug, owner)
		}
		if f.err != nil {
			next.problems = append(next.problems, Problem{name, f.err.Error()})
			continue
		}
		next.pages, owners[slug] = append(next.pages, f.page), name
	}
	return next
}

// slugOf turns "Launch Plan.md" into "launch-plan".
func slugOf(name string) string { return hyphenate(strings.TrimSuffix(name, path.Ext(name))) }

func hyphenate(text string) string {
	return strings.Join(strings.FieldsFunc(strings.ToLower(text), func(r rune) bool {
		return !unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark)
	}), "-")
}
