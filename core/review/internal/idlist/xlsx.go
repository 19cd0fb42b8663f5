package idlist

import (
	"cmp"
	"path"
	"regexp"
	"strconv"
	"strings"
)

// workbook has what its sheets share.
//
// It is read here rather than by a library, because those hold whole parts in memory, and leave out a cell that they
// cannot read without saying so.
type workbook struct {
	*parts
	texts   strings.Builder // the shared strings, end to end
	ends    []uint32
	formats []*numberFormat // by style
}

func readXLSX(file []byte, b *budget) ([]table, error) {
	parts, err := partsOf(file, b)
	if err != nil {
		return nil, err
	}
	root, err := parts.linksOf("/")
	if err != nil {
		return nil, err
	}
	name := cmp.Or(root.byKind["officeDocument"], "/xl/workbook.xml")
	links, err := parts.linksOf(name)
	if err != nil {
		return nil, err
	}
	w := &workbook{parts: parts}
	tables, err := w.sheets(name, links)
	if texts := cmp.Or(links.byKind["sharedStrings"], path.Join(path.Dir(name), "sharedstrings.xml")); err == nil && w.has(texts) {
		err = w.readTexts(texts)
	}
	if styles := cmp.Or(links.byKind["styles"], path.Join(path.Dir(name), "styles.xml")); err == nil && w.has(styles) {
		err = w.readFormats(styles)
	}
	return tables, err
}

func (w *workbook) sheets(name string, links links) (tables []table, _ error) {
	err := w.walk(name, visitor{open: func(e element) error {
		hidden := strings.HasSuffix(strings.ToLower(e.attr("state")), "hidden")
		if !e.is("sheets", "sheet") || hidden && e.attr("id") == "" { // what is left of a module of macros has no part
			return nil
		}
		part, err := w.find(links.byID[e.attr("id")])
		if err != nil || len(tables) == maxSheets {
			return errWorkbook()
		}
		tables = append(tables, table{len(tables) + 1, hidden, func(visit func(row) error) error {
			s := sheet{workbook: w, visit: visit}
			return walk(part, visitor{s.open, s.end, s.text})
		}})
		return nil
	}})
	switch {
	case err == nil && len(tables) == 0:
		err = errWorkbook()
	case len(tables) == 1:
		tables[0].sheet = 0
	}
	return tables, err
}

func (w *workbook) readTexts(name string) error {
	var text cellText
	return w.walk(name, visitor{
		open: func(element) error { return nil },
		text: func(e element, piece []byte) {
			if e.is("si", "t") || e.is("si", "r", "t") {
				text.add(piece)
			}
		},
		end: func(e element) error {
			if !e.is("si") {
				return nil
			}
			if len(w.ends) == maxCells {
				return errTooLong()
			}
			whole := text.take()
			w.texts.WriteString(whole)
			w.ends = append(w.ends, uint32(w.texts.Len()))
			return w.keep(len(whole) + 4)
		},
	})
}

func (w *workbook) sharedText(index string) (string, error) {
	i, err := strconv.Atoi(index)
	if err != nil || i < 0 || i >= len(w.ends) {
		return "", errWorkbook()
	}
	start := uint32(0)
	if i > 0 {
		start = w.ends[i-1]
	}
	return w.texts.String()[start:w.ends[i]], nil
}

// cellText gathers the runs of a text. Of one that is too long for an id, it keeps enough to tell so.
type cellText struct{ bytes []byte }

const longestCell = 4*MaxID + 4

func (t *cellText) add(piece []byte) {
	t.bytes = append(t.bytes, piece[:min(len(piece), longestCell-len(t.bytes))]...)
}

var escaped = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

func (t *cellText) take() string {
	text := string(t.bytes)
	if t.bytes = t.bytes[:0]; len(text) == longestCell {
		return text + "…"
	}
	if !strings.Contains(text, "_x") {
		return text
	}
	return escaped.ReplaceAllStringFunc(text, func(escape string) string {
		code, _ := strconv.ParseUint(escape[2:6], 16, 16) // the pattern allows nothing else
		return string(rune(code))
	})
}
