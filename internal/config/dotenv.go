package config

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/das-console/das/internal/textfile"
)

// The usual dotenv libraries expand $ and backslashes, which would silently change a key or a
// Windows path, and quote the file in their errors. They also fail on lines meant for an app that
// shares the file. So this reads only DAS_ lines, and takes their values as typed.

var (
	assignment = regexp.MustCompile(`^(?:(?i:export|set)\s+)?([\w.-]+)\s*(=?)(.*)$`)
	comment    = regexp.MustCompile(`\s#.*$`)
)

type dotEnv struct {
	values   map[string]string
	warnings []string
	problems []error
}

func readDotEnv(path string) dotEnv {
	data, err := os.ReadFile(path)
	if info, statErr := os.Stat(path); errors.Is(err, fs.ErrNotExist) || (statErr == nil && info.IsDir()) {
		return dotEnv{} // a directory of this name is usually a Python environment
	}
	if err != nil {
		return dotEnv{problems: []error{fmt.Errorf("cannot read .env: %w", err)}}
	}
	return parseDotEnv(textfile.Decode(data))
}

func parseDotEnv(text string) dotEnv {
	env, firstLine := dotEnv{values: map[string]string{}}, map[string]int{}
	for i, line := range strings.Split(strings.ReplaceAll(text, "\u00a0", " "), "\n") {
		match := assignment.FindStringSubmatch(strings.TrimSpace(line))
		if match == nil || !isOurs(match[1]) {
			continue
		}
		name, equals, rest := match[1], match[2], match[3]
		value, err := unquote(rest)
		if equals == "" {
			err = errors.New("write it as NAME=value")
		}
		if err != nil {
			env.problems = append(env.problems, fmt.Errorf("%s (.env line %d): %w", name, i+1, err))
			continue
		}
		if first, repeated := firstLine[name]; repeated {
			env.warnings = append(env.warnings, fmt.Sprintf("%s is on lines %d and %d of .env; the later one counts", name, first, i+1))
		}
		env.values[name], firstLine[name] = value, i+1
	}
	return env
}

func isOurs(name string) bool { return strings.HasPrefix(strings.ToUpper(name), "DAS_") }

func unquote(raw string) (string, error) {
	value := strings.TrimSpace(raw)
	switch {
	case value == "":
		return "", nil
	case strings.ContainsAny(string([]rune(value)[:1]), "“”‘’"):
		return "", errors.New(`replace the curly quotes with straight ones (")`)
	case value[0] != '"' && value[0] != '\'':
		value = strings.TrimSpace(comment.ReplaceAllString(raw, ""))
	default:
		quoted, after, closed := strings.Cut(value[1:], value[:1])
		if after = strings.TrimSpace(after); !closed || (after != "" && after[0] != '#') {
			return "", errors.New("close the quote at the end of the value, and use the other kind of quote inside it")
		}
		value = quoted
	}
	if strings.ContainsRune(value, utf8.RuneError) {
		return "", errors.New("the value is not UTF-8; save .env as UTF-8")
	}
	return value, nil
}
