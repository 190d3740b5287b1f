// Package textfile undoes what editors and shells add to a text file.
package textfile

import (
	"bytes"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// Decode returns the text without byte-order marks and with \n line ends. UTF-16, which Windows
// PowerShell writes by default, and UTF-32 are converted. Other bytes pass as they are, so the caller checks
// that the parts it uses are valid UTF-8.
func Decode(data []byte) string {
	codec := encoding.Nop
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		codec = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case bytes.HasPrefix(data, []byte("\xff\xfe")), len(data) > 1 && data[1] == 0:
		codec = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case bytes.HasPrefix(data, []byte("\xfe\xff")), len(data) > 1 && data[0] == 0:
		codec = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	decoded, _, _ := transform.Bytes(codec.NewDecoder(), data) // bad units become U+FFFD
	return strings.TrimSuffix(strings.ReplaceAll(lineEnds.Replace(string(decoded)), "\ufeff", ""), "\x1a")
}
