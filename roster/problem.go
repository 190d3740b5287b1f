package roster

import (
	"fmt"
	"strings"
)

// Problem is something wrong with the file. Line counts from 1; 0 means the file as a whole.
type Problem struct {
	Line    int
	Message string
}

func (p Problem) String() string {
	if p.Line == 0 {
		return p.Message
	}
	return fmt.Sprintf("line %d: %s", p.Line, p.Message)
}

// Problems is the error for a roster that cannot be used. It holds every cause found.
type Problems []Problem

func (ps Problems) Error() string {
	lines := make([]string, len(ps))
	for i, p := range ps {
		lines[i] = p.String()
	}
	return strings.Join(lines, "\n")
}

func problemf(line int, format string, args ...any) Problem {
	return Problem{Line: line, Message: fmt.Sprintf(format, args...)}
}

func refuse(line int, format string, args ...any) error {
	return Problems{problemf(line, format, args...)}
}

// quote keeps a value from the file short and on one line.
func quote(value string) string { return fmt.Sprintf("%.80q", value) }

// lineCounter turns rising byte offsets into line numbers without rescanning the text.
type lineCounter struct {
	text           string
	offset, breaks int
}

func (c *lineCounter) at(offset int) int {
	c.breaks += strings.Count(c.text[c.offset:offset], "\n")
	c.offset = offset
	return c.breaks + 1
}

func lineAt(text string, offset int) int {
	return (&lineCounter{text: text}).at(offset)
}
