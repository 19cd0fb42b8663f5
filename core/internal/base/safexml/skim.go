package safexml

import (
	"slices"
	"strings"

	"github.com/beevik/etree"
)

// Outline names, by local name, the elements to keep, and for each what to keep inside it.
type Outline map[string]Outline

// Any stands in an Outline for every name that it does not list.
const Any = "*"

// inside reports whether an element of this name is kept, and gives what to keep in it.
func (o Outline) inside(name string) (inside Outline, kept bool) {
	if inside, kept = o[name]; !kept {
		inside, kept = o[Any]
	}
	return inside, kept
}

// Skim is a quick ParseText that builds only the elements in the outline, with their attributes and text.
//
// This second parser is here for speed alone. Stamping and verifying both read the people in every entry, and on a
// usual KMEHR prescription Skim does so over ten times as fast as ParseText (BenchmarkSkim in package entry). FuzzSkim
// holds the two to the same answers.
//
// It knows just the plain XML that programs usually write, and gives nil for anything else, faulty or not; the caller
// then parses in full. When it gives a root, ParseText succeeds too, and Child, Children, Text and Attr give the same
// answers within the outline. The text must be valid UTF-8, as Decode gives it.
func Skim(text string, outline Outline) *etree.Element {
	if len(text) > MaxNodes || strings.Contains(text, "]]>") || strings.Contains(text, "\uFFFE") || strings.Contains(text, "\uFFFF") {
		return nil
	}
	s := skimmer{text: text}
	if s.skip(`<?xml version="1.0"`) || s.skip(`<?xml version='1.0'`) {
		end := strings.Index(text, "?>")
		if end < 0 {
			return nil
		}
		s.at = end + len("?>")
	}
	var document etree.Element
	if !s.misc() || !s.skip("<") || !s.element(&document, outline, 1) || !s.misc() || s.at < len(text) {
		return nil
	}
	return document.Child[0].(*etree.Element)
}

type skimmer struct {
	text       string
	at         int
	prefixes   []string // declared on the root
	attributes [12]string
}

// The kinds of byte.
const (
	nameStart = 1 << iota
	nameRest
	space
	ordinary // stands for itself in text and in attribute values
)

var kinds = func() (table [256]uint8) {
	for c := range table {
		switch {
		case c == '_' || c|0x20 >= 'a' && c|0x20 <= 'z':
			table[c] = nameStart | nameRest | ordinary
		case c == '-' || c == '.' || c >= '0' && c <= '9':
			table[c] = nameRest | ordinary
		case c == ' ' || c == '\t' || c == '\n' || c == '\r':
			table[c] = space | ordinary
		case c > ' ' && !strings.ContainsRune(`<&"'`, rune(c)):
			table[c] = ordinary
		}
	}
	return table
}()

var entities = strings.NewReplacer("&amp;", "&", "&lt;", "<", "&gt;", ">", "&quot;", `"`, "&apos;", "'")

func (s *skimmer) skip(literal string) bool {
	found := strings.HasPrefix(s.text[s.at:], literal)
	if found {
		s.at += len(literal)
	}
	return found
}

// run passes all bytes of a kind, and reports whether there were any.
func (s *skimmer) run(kind uint8) bool {
	text, start, i := s.text, s.at, s.at
	for i < len(text) && kinds[text[i]]&kind != 0 {
		i++
	}
	s.at = i
	return i > start
}

// peek gives the next byte, or zero at the end.
func (s *skimmer) peek() byte {
	if s.at < len(s.text) {
		return s.text[s.at]
	}
	return 0
}

// misc passes white space and comments.
func (s *skimmer) misc() bool {
	for s.run(space); s.skip("<!--"); s.run(space) {
		if !s.comment() {
			return false
		}
	}
	return true
}

func (s *skimmer) comment() bool {
	end := strings.Index(s.text[s.at:], "--")
	s.at += max(end, 0)
	return s.skip("-->")
}

// name gives a name, whole and in its parts. It is empty if there is none.
func (s *skimmer) name() (whole, prefix, local string) {
	start := s.at
	for part := start; kinds[s.peek()]&nameStart != 0; part = s.at {
		s.run(nameRest)
		if s.peek() != ':' {
			return s.text[start:s.at], prefix, s.text[part:s.at]
		}
		if prefix != "" {
			break
		}
		prefix = s.text[start:s.at]
		s.at++
	}
	return "", "", ""
}

// characters reads up to the byte end, and gives what it read as written.
func (s *skimmer) characters(end byte) (string, bool) {
	for start := s.at; ; {
		s.run(ordinary)
		switch c := s.peek(); {
		case c == end:
			return s.text[start:s.at], true
		case c == '"' || c == '\'':
			s.at++
		case !s.skip("&amp;") && !s.skip("&lt;") && !s.skip("&gt;") && !s.skip("&quot;") && !s.skip("&apos;"):
			return "", false
		}
	}
}

// element reads an element from just after its "<". It is added to parent if that is kept and the outline names it.
func (s *skimmer) element(parent *etree.Element, outline Outline, depth int) bool {
	whole, prefix, local := s.name()
	var e *etree.Element
	var wanted bool
	if parent != nil {
		if outline, wanted = outline.inside(local); wanted {
			e = parent.CreateElement(whole)
		}
	}
	if whole == "" || depth > MaxDepth || depth == 1 && !wanted || !s.attributesOf(e, depth) {
		return false
	}
	if prefix != "" && !slices.Contains(s.prefixes, prefix) {
		return false
	}
	if s.skip("/>") {
		return true
	}
	if !s.skip(">") || !s.content(e, outline, depth) || !s.skip(whole) {
		return false
	}
	s.run(space)
	return s.skip(">")
}

func (s *skimmer) attributesOf(e *etree.Element, depth int) bool {
	for count := 0; s.run(space) && kinds[s.peek()]&nameStart != 0; count++ {
		whole, prefix, local := s.name()
		if whole == "" || count == len(s.attributes) || slices.Contains(s.attributes[:count], whole) || !s.skip("=") {
			return false
		}
		s.attributes[count] = whole
		quote := s.peek()
		if quote != '"' && quote != '\'' {
			return false
		}
		s.at++
		value, ok := s.characters(quote)
		if !ok || prefix == "xmlns" && value == "" {
			return false
		}
		s.at++
		if prefix == "xmlns" && depth == 1 {
			s.prefixes = append(s.prefixes, local)
		}
		if e != nil {
			e.CreateAttr(whole, resolved(value, whiteSpace))
		}
	}
	return true
}

// content reads up to and including the "</" of the end tag.
func (s *skimmer) content(e *etree.Element, outline Outline, depth int) bool {
	for hasText := false; ; {
		start := s.at
		s.run(space)
		if blank := s.peek() == '<'; !blank || hasText { // indentation before any text is trimmed anyway
			if _, ok := s.characters('<'); !ok {
				return false
			}
			if hasText = true; e != nil {
				e.CreateText(resolved(s.text[start:s.at], lineEnds))
			}
		}
		s.at++
		switch {
		case s.skip("/"):
			return true
		case s.skip("!--"):
			if !s.comment() {
				return false
			}
		case !s.element(e, outline, depth+1):
			return false
		}
	}
}

func resolved(written string, normalise *strings.Replacer) string {
	for i := range len(written) {
		if written[i] == '&' || written[i] < ' ' {
			return entities.Replace(normalise.Replace(written))
		}
	}
	return written
}
