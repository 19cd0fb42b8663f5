package idlist

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"net/url"
	"path"
	"strings"

	"golang.org/x/net/html/charset"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"tsdesk/internal/ground/say"
)

func errWorkbook() error {
	return say.Errorf("This workbook cannot be read: it is damaged, no XLSX, or unpacks to more than %d MiB. Save it again as XLSX or CSV.", maxUnpacked>>20)
}

// parts are the files in a workbook. They are found through its relationships (ECMA-376, part 2), since writers other
// than Excel give them other names and places.
type parts struct {
	*budget
	byName   map[string]*zip.File // nil for a name that two have
	unpacked uint64
}

func partsOf(file []byte, b *budget) (*parts, error) {
	if bytes.Count(file, []byte("PK\x01\x02")) > maxParts { // each starts a line of the ZIP directory, which is read whole
		return nil, errWorkbook()
	}
	archive, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // nothing is written under these names
		return nil, errWorkbook()
	}
	p := &parts{budget: b, byName: map[string]*zip.File{}}
	for _, f := range archive.File {
		name := partName("/", f.Name)
		if _, twice := p.byName[name]; twice {
			f = nil
		}
		p.byName[name] = f
	}
	return p, nil
}

// partName gives the one spelling of a name that is relative to a folder.
func partName(folder, name string) string {
	if plain, err := url.PathUnescape(name); err == nil {
		name = plain
	}
	if name = strings.ToLower(strings.ReplaceAll(name, `\`, "/")); strings.HasPrefix(name, "/") {
		folder = "/"
	}
	return path.Join(folder, name)
}

func (p *parts) has(name string) bool {
	_, ok := p.byName[name]
	return ok
}

// find counts a part's size against the limit. Package zip gives no more bytes than that.
func (p *parts) find(name string) (*zip.File, error) {
	f := p.byName[name]
	if f == nil || f.UncompressedSize64 > maxUnpacked-p.unpacked {
		return nil, errWorkbook()
	}
	p.unpacked += f.UncompressedSize64
	return f, nil
}

func (p *parts) walk(name string, v visitor) error {
	f, err := p.find(name)
	if err != nil {
		return err
	}
	return walk(f, v)
}

// links are the relationships of a part.
type links struct {
	byID   map[string]string
	byKind map[string]string // by the last word of the type, which the strict format has too
}

func (p *parts) linksOf(name string) (links, error) {
	l, folder := links{map[string]string{}, map[string]string{}}, path.Dir(name)
	file := path.Join(folder, "_rels", strings.TrimPrefix(path.Base(name), "/")+".rels")
	if !p.has(file) {
		return l, nil
	}
	return l, p.walk(file, visitor{open: func(e element) error {
		if !e.is("Relationships", "Relationship") {
			return nil
		}
		const overhead = 200
		id, kind, target := e.attr("Id"), e.attr("Type"), partName(folder, e.attr("Target"))
		l.byID[id], l.byKind[path.Base(kind)] = target, target
		return p.keep(len(id) + len(kind) + len(target) + overhead)
	}})
}

// element is a tag, with the local names of the elements that it is in and, last, its own.
type element struct {
	path  []string
	attrs []xml.Attr
}

// is reports whether the element's path ends in these names.
func (e element) is(names ...string) bool {
	extra := len(e.path) - len(names)
	for i, name := range names {
		if extra < 0 || e.path[extra+i] != name {
			return false
		}
	}
	return true
}

func (e element) attr(name string) string {
	for _, a := range e.attrs {
		if a.Name.Local == name && a.Name.Space != "xmlns" {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

// visitor is told of a part's content. Only open is needed.
type visitor struct {
	open, end func(element) error
	text      func(element, []byte)
}

// walk reads a part to its end, so that one that is cut off or changed is refused.
func walk(f *zip.File, v visitor) error {
	const maxDepth = 50
	content, err := f.Open()
	if err != nil {
		return errWorkbook()
	}
	defer content.Close()
	source := &pieces{from: transform.NewReader(content, unicode.BOMOverride(transform.Nop))}
	decoder := xml.NewDecoder(source)
	decoder.CharsetReader = decodeOnce()
	var e element
	for rooted := false; ; source.next() {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) && rooted && len(e.path) == 0 {
			return nil
		} else if err != nil {
			return errWorkbook()
		}
		switch token := token.(type) {
		case xml.StartElement:
			if e.path, e.attrs, rooted = append(e.path, token.Name.Local), token.Attr, true; len(e.path) > maxDepth {
				return errWorkbook()
			}
			err = v.open(e)
		case xml.EndElement:
			if !e.is(token.Name.Local) {
				return errWorkbook()
			}
			if v.end != nil {
				err = v.end(e)
			}
			e.path = e.path[:len(e.path)-1]
		case xml.CharData:
			if v.text != nil {
				v.text(e, token)
			}
		}
		if err != nil {
			return err
		}
	}
}

// decodeOnce follows a part's first declaration of its encoding. UTF-16 was decoded by its byte-order mark already.
func decodeOnce() func(label string, from io.Reader) (io.Reader, error) {
	declared := false
	return func(label string, from io.Reader) (io.Reader, error) {
		if declared {
			return nil, errWorkbook()
		}
		if declared = true; strings.HasPrefix(strings.ToLower(label), "utf") {
			return from, nil
		}
		return charset.NewReaderLabel(label, from)
	}
}
