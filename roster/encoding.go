package roster

import (
	"bytes"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const saveAsUTF8 = `save the file as UTF-8 (in Excel: "CSV UTF-8")`

// charset is how a file's text is stored, kept so that an edit is written the same way.
type charset struct {
	name  string
	mark  string
	codec encoding.Encoding
}

var (
	plainUTF8 = charset{name: "UTF-8", codec: encoding.Nop}
	utf16LE   = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16BE   = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)

	// UTF-32 comes first because its little-endian mark begins with UTF-16's.
	markedCharsets = []charset{
		{"UTF-32", "\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
		{"UTF-32", "\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
		{"UTF-16", "\xff\xfe", utf16LE},
		{"UTF-16", "\xfe\xff", utf16BE},
		{"UTF-8", "\xef\xbb\xbf\xef\xbb\xbf", encoding.Nop},
		{"UTF-8", "\xef\xbb\xbf", encoding.Nop},
	}
)

// A file does not say which code page it is in. One is accepted only if the text it gives has
// nothing that its languages never write; bytes in another code page nearly always do.
var codePages = []struct {
	charset
	implausible string // compiled only for a file that needs it, which keeps start-up short
}{
	{charset{name: "Windows-1252 (Western)", codec: charmap.Windows1252},
		`[À-ÖØ-öø-ÿ]{4}|(^|[^\pL])[À-ÖØ-öø-ÿ]{3}([^\pL]|$)|[a-z][À-ÖØ-ÞŒŠŽŸ]` +
			`|[\x{80}-\x{9f}\x{fffd}ƒ†‡ˆ‰‹›˜¤¦¨¬¯¸¶]|\pL[¡¢£¥§©±²³µ¹¼½¾¿×÷‚„‘]|[¢£¥±²³¹¼½¾×÷]\pL`},
	{charset{name: "Windows-874 (Thai)", codec: charmap.Windows874},
		`[\x{80}-\x{9f}\x{fffd}ฃฅฦ๎๏๚๛ฺ]|[A-Za-z]\p{Thai}|[ก-๏][๐-๙]|[๐-๙][ก-๏]` +
			`|(^|[^ก-ฮ])[\x{e31}\x{e34}-\x{e39}\x{e47}]|[เ-ไ]([^ก-ฮ]|$)` +
			`|(^|[^ก-ฮ\x{e31}\x{e34}-\x{e39}])[\x{e48}-\x{e4c}]|(^|[^\p{Thai}])[ะาำ]|[ก-ฮ]{7}`},
}

// decode returns the file's text, and a warning if it had to infer a code page.
func decode(data []byte) (string, charset, []Problem, error) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return "", charset{}, nil, refuse(0, `this is a spreadsheet workbook, not text; export it as "CSV UTF-8"`)
	}
	set := unicodeCharset(data)
	if set.mark == "" && set.codec == encoding.Nop && !utf8.Valid(data) {
		return decodeCodePage(data)
	}
	text, err := set.codec.NewDecoder().String(string(data[len(set.mark):]))
	if err != nil {
		return "", set, nil, refuse(0, "the file is not valid %s; %s", set.name, saveAsUTF8)
	}
	if at := strings.IndexFunc(text, func(r rune) bool { return r == 0 || r == utf8.RuneError }); at >= 0 {
		return "", set, nil, refuse(lineAt(text, at), "a character here is damaged or not %s text; retype it and %s", set.name, saveAsUTF8)
	}
	return text, set, nil, nil
}

func unicodeCharset(data []byte) charset {
	for _, set := range markedCharsets {
		if bytes.HasPrefix(data, []byte(set.mark)) {
			return set
		}
	}
	// Without a mark, UTF-16 shows by the zero half of its first ASCII character.
	zero := bytes.IndexByte(data[:min(len(data), 256)], 0)
	switch {
	case zero < 0 || bytes.Count(data, []byte{0}) < len(data)/8:
		return plainUTF8
	case zero%2 == 1:
		return charset{name: "UTF-16", codec: utf16LE}
	default:
		return charset{name: "UTF-16", codec: utf16BE}
	}
}

func decodeCodePage(data []byte) (string, charset, []Problem, error) {
	firstLegacy, firstUTF8, number := 0, 0, 0
	for line := range bytes.Lines(data) {
		number++
		switch valid := utf8.Valid(line); {
		case !valid && firstLegacy == 0:
			firstLegacy = number
		case valid && firstUTF8 == 0 && utf8.RuneCount(line) < len(line):
			firstUTF8 = number
		}
	}
	if firstUTF8 != 0 {
		return "", charset{}, nil, refuse(firstLegacy, "this line is not UTF-8, though line %d is; retype it and %s", firstUTF8, saveAsUTF8)
	}
	for _, page := range codePages {
		text, err := page.codec.NewDecoder().String(string(data))
		if err != nil || strings.ContainsRune(text, 0) || regexp.MustCompile(page.implausible).MatchString(text) {
			continue
		}
		warning := problemf(firstLegacy, "the file is not UTF-8 and was read as %s, giving %s; if that is wrong, %s",
			page.name, quote(regexp.MustCompile(foreignWord).FindString(text)), saveAsUTF8)
		return text, page.charset, []Problem{warning}, nil
	}
	return "", charset{}, nil, refuse(firstLegacy, "the file is not UTF-8, and its code page cannot be told from its text; %s", saveAsUTF8)
}

const foreignWord = `[\pL\pM]*[^\x00-\x7f][\pL\pM]*`
