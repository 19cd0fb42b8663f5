// Package propfile reads and edits Java .properties files, keeping every line that it does not change, and the
// encoding. The Go libraries for the format rewrite the whole file, and misread a continuation that ends in CRLF.
//
// It departs from java.util.Properties only where Java's reading is never what was meant: the encoding is detected,
// unescaped spaces after a value are dropped, and single backslashes are kept in the values that the caller names.
package propfile

import (
	"cmp"
	"slices"
	"strings"

	"tsdesk/internal/ground/say"
)

const blanks = " \t\f"

// File is a parsed file. The zero File is an empty one.
type File struct {
	encoding encoding
	newline  string
	lines    []Line
}

// Line is one logical line. Comments and blank lines have no Key.
type Line struct {
	Key, Value string
	Trimmed    bool  // spaces after the value were dropped
	Err        error // the value cannot be read; that matters only if somebody needs it
	text       string
}

// Parse reads a file. windowsStyle names the keys whose values may hold single backslashes: paths and the like.
func Parse(data []byte, windowsStyle func(key string) bool) (*File, error) {
	f := &File{encoding: detect(data)}
	text, err := f.encoding.decode(data)
	if err != nil {
		return nil, err
	}
	_, f.newline, _ = cutLine(text)
	for number := 1; text != ""; {
		line, physical := readLine(text, windowsStyle)
		if line.Err != nil {
			line.Err = say.Errorf("line %d: %w", number, line.Err)
		}
		f.lines = append(f.lines, line)
		text, number = text[len(line.text):], number+physical
	}
	return f, nil
}

// readLine reads the logical line at the start of text, and says how many physical ones it took.
func readLine(text string, windowsStyle func(string) bool) (line Line, physical int) {
	var logical strings.Builder
	rest := text
	for more := true; more; {
		var part string
		part, _, rest = cutLine(rest)
		part = strings.TrimLeft(readable(part), blanks+"\ufeff")
		physical++
		if logical.Len() == 0 && (part == "" || part[0] == '#' || part[0] == '!') {
			return Line{text: text[:len(text)-len(rest)]}, physical
		}
		more = endsInEscape(part)
		if key, value := splitKey(part); more && physical == 1 && windowsStyle(key) && isFolder(value) {
			more = false
		}
		if more {
			part = part[:len(part)-1]
		}
		logical.WriteString(part)
	}
	line = Line{text: text[:len(text)-len(rest)]}
	key, raw := splitKey(logical.String())
	if line.Key, line.Err = unescape(key, false); line.Err != nil {
		return line, physical
	}
	value := strings.TrimRight(raw, blanks+"\u00a0")
	if value != raw && endsInEscape(value) && (!windowsStyle(key) || !isFolder(value)) {
		value += string([]rune(raw[len(value):])[0])
	}
	line.Trimmed = value != raw
	line.Value, line.Err = unescape(value, windowsStyle(key))
	return line, physical
}

// isFolder tells C:\tsa\keystores\ from a value that continues on the next line.
func isFolder(value string) bool { return hasBareBackslash(value) && !strings.Contains(value, "://") }

func endsInEscape(s string) bool { return (len(s)-len(strings.TrimRight(s, `\`)))%2 == 1 }

func cutLine(text string) (line, newline, rest string) {
	i := strings.IndexAny(text, "\r\n")
	switch {
	case i < 0:
		return text, "", ""
	case strings.HasPrefix(text[i:], "\r\n"):
		return text[:i], "\r\n", text[i+2:]
	}
	return text[:i], text[i : i+1], text[i+1:]
}

func splitKey(line string) (key, value string) {
	end := 0
	for ; end < len(line) && !strings.ContainsRune(blanks+"=:", rune(line[end])); end++ {
		if line[end] == '\\' && end+1 < len(line) {
			end++
		}
	}
	value = strings.TrimLeft(line[end:], blanks)
	if value != "" && (value[0] == '=' || value[0] == ':') {
		value = strings.TrimLeft(value[1:], blanks)
	}
	return line[:end], value
}

// Settings gives the lines that have a key, in order. Of two with the same key the later one counts.
func (f *File) Settings() []Line {
	return slices.DeleteFunc(slices.Clone(f.lines), func(l Line) bool { return l.Key == "" })
}

// Has reports whether a line sets key.
func (f *File) Has(key string) bool {
	return slices.ContainsFunc(f.lines, func(l Line) bool { return l.Key == key })
}

// Set rewrites every line that sets key, so that no old secret stays behind, or else adds a line at the end.
func (f *File) Set(key, value string) {
	newline := cmp.Or(f.newline, "\n")
	line := Line{Key: key, Value: value, text: escape(key, " =:#!") + "=" + escape(value, "") + newline}
	if !f.Has(key) {
		f.closeLastLine(newline)
		f.lines = append(f.lines, line)
	}
	for i, old := range f.lines {
		if old.Key == key && (old.Value != value || old.Err != nil || old.Trimmed) {
			f.lines[i] = line
		}
	}
}

// closeLastLine makes sure that a line added after it is not read as its continuation.
func (f *File) closeLastLine(newline string) {
	if len(f.lines) == 0 {
		return
	}
	last := &f.lines[len(f.lines)-1]
	body := strings.TrimRight(last.text, "\r\n")
	if body == last.text {
		last.text += newline
	}
	if endsInEscape(body) {
		last.text += "\r\n" // whole after any line end, which a lone \n is not after \r
	}
}

// Bytes gives the file in the encoding that it came in.
func (f *File) Bytes() []byte {
	var text strings.Builder
	for _, line := range f.lines {
		text.WriteString(line.text)
	}
	return f.encoding.encode(text.String())
}
