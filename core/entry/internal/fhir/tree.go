package fhir

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// node is an element of a resource, the same whether it was JSON or XML. A nil node is an empty one.
type node struct {
	name     string
	value    string
	resource string // the type, if the element is a resource
	parent   *node
	children []*node

	narrative string // the words of the XHTML div, which only XML keeps outside the children
	marked    bool   // its value was shown
}

// all gives every element at a path.
func (n *node) all(path ...string) []*node {
	if n == nil {
		return nil
	}
	if len(path) == 0 {
		return []*node{n}
	}
	var found []*node
	for _, child := range n.children {
		if child.name == path[0] {
			found = append(found, child.all(path[1:]...)...)
		}
	}
	return found
}

func (n *node) first(path ...string) *node {
	if n == nil || len(path) == 0 {
		return n
	}
	for _, child := range n.children {
		if child.name == path[0] {
			if found := child.first(path[1:]...); found != nil {
				return found
			}
		}
	}
	return nil
}

// raw gives a value as stored. Use shown for anything that people will read.
func (n *node) raw(path ...string) string {
	if n = n.first(path...); n == nil {
		return ""
	}
	return n.value
}

func (n *node) extensions(url string) []*node {
	var found []*node
	for _, e := range n.all("extension") {
		if e.raw("url") == url {
			found = append(found, e)
		}
	}
	return found
}

// extensionsNamed goes by the end of the address, whose start differs between editions of a guide.
func (n *node) extensionsNamed(name string) []*node {
	return slices.DeleteFunc(n.all("extension"), func(e *node) bool { return !strings.HasSuffix(e.raw("url"), "/"+name) })
}

func (n *node) walk(visit func(*node)) {
	visit(n)
	for _, child := range n.children {
		child.walk(visit)
	}
}

// prune cuts all that lies past the budget, and reports whether that was nothing.
func (n *node) prune(budget *record.Budget) (whole bool) {
	whole = budget.Spend(1)
	for i, child := range n.children {
		if !whole {
			n.children = slices.Clone(n.children[:i])
			break
		}
		whole = child.prune(budget)
	}
	return whole
}

// owner gives the resource that n belongs to. A contained resource belongs to its container.
func (n *node) owner() *node {
	for n.parent != nil && (n.resource == "" || n.name == "contained") {
		n = n.parent
	}
	return n
}

// path names an element for people, as in "Patient.name.family".
func (n *node) path() string {
	if n.resource != "" || n.parent == nil {
		return record.Shorten(n.resource, 60)
	}
	return record.PathEnd(n.parent.path() + "." + record.Shorten(n.name, 60))
}

func (n *node) add(name, value string) *node {
	child := &node{name: name, value: value, parent: n}
	n.children = append(n.children, child)
	return child
}

// fillFromXML takes an element's content. Resources are the elements whose names start with a capital.
func (n *node) fillFromXML(e *etree.Element) {
	for _, name := range []string{"id", "url"} {
		if value := safexml.Attr(e, name); value != "" {
			n.add(name, value)
		}
	}
	var narrative []string
	for child := range e.ChildElementsSeq() {
		switch first := child.Tag[0]; {
		case first >= 'A' && first <= 'Z':
			n.resource = child.Tag
			n.fillFromXML(child)
		case child.Tag != "div":
			n.add(child.Tag, safexml.Attr(child, "value")).fillFromXML(child)
		default:
			narrative = append(narrative, safexml.AllText(child))
		}
	}
	n.narrative = record.Words(append(narrative, n.narrative)...)
}

// jsonReader keeps to the limits for XML, and refuses a repeated name, which parsers settle in different ways.
type jsonReader struct {
	*json.Decoder
	nodes int
}

func fromJSON(text string) (*node, error) {
	text = strings.TrimRight(text, "\x00\x1a")
	r := jsonReader{Decoder: json.NewDecoder(strings.NewReader(text))}
	r.UseNumber()
	values, err := r.values("", 0)
	if err == nil {
		if _, end := r.Token(); errors.Is(end, io.EOF) && len(values) == 1 {
			return values[0], nil
		}
		err = say.Errorf("there is content outside the root element")
	} else if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return nil, say.Errorf("JSON line %d: %w", 1+strings.Count(text[:r.InputOffset()], "\n"), err)
}

// values reads one JSON value, which is several elements if it is an array.
func (r *jsonReader) values(name string, depth int) ([]*node, error) {
	if r.nodes++; r.nodes > safexml.MaxNodes {
		return nil, safexml.PastLimit(say.Errorf("it has more than %d parts", safexml.MaxNodes))
	}
	if depth > safexml.MaxDepth {
		return nil, safexml.PastLimit(say.Errorf("it is nested more than %d levels deep", safexml.MaxDepth))
	}
	token, err := r.Token()
	if err != nil {
		return nil, err
	}
	n := &node{name: name}
	switch token {
	case json.Delim('{'):
		return []*node{n}, r.members(n, depth+1)
	case json.Delim('['):
		var list []*node
		for r.More() {
			more, err := r.values(name, depth+1)
			if err != nil {
				return nil, err
			}
			list = append(list, more...)
		}
		_, err := r.Token()
		return list, err
	case nil:
	default:
		text, is := token.(string)
		if !is {
			text = fmt.Sprint(token)
		}
		n.value = strings.TrimSpace(text)
	}
	return []*node{n}, nil
}

// members reads an object. The extensions of a plain value stand apart, under its name with an underscore.
func (r *jsonReader) members(n *node, depth int) error {
	seen := map[string]bool{}
	byName := map[string][]*node{}
	for r.More() {
		token, err := r.Token()
		if err != nil {
			return err
		}
		key, _ := token.(string)
		if seen[key] {
			return say.Errorf("the attribute %s is there twice", key)
		}
		seen[key] = true
		name := strings.TrimPrefix(key, "_")
		values, err := r.values(name, depth)
		if err != nil {
			return err
		}
		for i, value := range values {
			if i == len(byName[name]) {
				value.parent, n.children = n, append(n.children, value)
				byName[name] = append(byName[name], value)
			} else {
				byName[name][i].absorb(value)
			}
		}
	}
	n.resource = n.raw("resourceType")
	_, err := r.Token()
	return err
}

func (n *node) absorb(other *node) {
	n.value += other.value
	n.resource += other.resource
	for _, child := range other.children {
		child.parent = n
	}
	n.children = append(n.children, other.children...)
}
