package idlist

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"tsdesk/core/internal/base/search"
	"tsdesk/internal/ground/say"
)

// headerWithin is how many rows a title may take up.
const headerWithin = 30

// Choice is the error for a list in which the column with the ids has to be named.
type Choice struct {
	Asked   string   // the column that the list does not have; empty when none was named
	Columns []string // those that it has
}

func (c *Choice) Error() string { return c.Text().String() }

// Text lets say.Explain translate the error.
func (c *Choice) Text() say.Text {
	const most = 20
	var names []string
	for _, name := range c.Columns[:min(len(c.Columns), most)] {
		names = append(names, say.Excerpt(name, 40))
	}
	if c.Asked != "" {
		return say.T("The list has no column %q, or more than one. Name one of these, or give its number: %s.", c.Asked, strings.Join(names, "; "))
	}
	return say.T("It is not clear which column holds the ids. Name one of these: %s.", strings.Join(names, "; "))
}

// place is where the ids are in a table.
type place struct {
	header     []string // nil when there is none
	first      int      // the row after it, or after the title
	column     int
	name       string
	names      []string // of all columns
	holdsIDs   bool     // some column could be the one
	recognised bool     // the header says that these are the ids, so it is not the first of them
}

// locate finds the ids. Of several sheets, one may hold no list.
func (h head) locate(asked string, oneOfSeveral bool) (place, error) {
	p := h.findHeader(asked)
	var rows head
	width, body := len(p.header), h[p.first:]
	for i, r := range body {
		if !isRule(r) && !body.inBoxes(i) && !slices.Equal(r.cells, p.header) && (hasID(r.cells) || !readsAsFraming(r, 0)) {
			rows, width = append(rows, r), max(width, len(r.cells))
		}
	}
	var names []string
	var named, shaped, used []int
	ranks := make([]int, width)
	for column := range width {
		header := row{cells: p.header}.cell(column)
		if header == "" && !slices.ContainsFunc(rows, func(r row) bool { return r.cell(column) != "" }) {
			continue
		}
		used, ranks[column] = append(used, column), headerRank(header)
		if names = append(names, header); header == "" {
			names[len(names)-1] = strconv.Itoa(column + 1)
		}
		if asked != "" && sameName(header, asked) {
			named = append(named, column)
		}
		ids, hashes := contentOf(rows, column)
		if hashes {
			ranks[column] = rankHash
		} else if ranks[column] == rankVague && countsUp(rows, column) && width > 1 {
			ranks[column], ids = 0, false // line numbers
		}
		if ids && ranks[column] >= 0 {
			shaped = append(shaped, column)
		}
	}
	if len(used) == 0 && slices.ContainsFunc(h, func(r row) bool { return noRows.MatchString(r.text()) }) {
		return place{name: "1", names: []string{"1"}, first: p.first}, nil
	} else if len(used) == 0 {
		return p, errEmpty()
	}
	best := slices.Max(append(ranks, 0))
	p.holdsIDs = len(shaped) > 0 && len(rows) > 1
	switch {
	case asked != "" && len(named) == 0:
		named = slices.DeleteFunc(slices.Clone(used), func(c int) bool { return c != columnAt(asked) })
	case asked != "":
	case best > 0:
		named = slices.DeleteFunc(slices.Clone(used), func(c int) bool { return ranks[c] != best })
	case len(used) == 1 && (len(shaped) == 1 || !oneOfSeveral):
		named = used
	default:
		named = shaped
	}
	if len(named) != 1 {
		return p, &Choice{asked, names}
	}
	p.column, p.names, p.name = named[0], names, names[slices.Index(used, named[0])]
	p.recognised = rank(p.name) != 0 || sameName(p.name, asked) && columnAt(asked) < 0
	return p, nil
}

func sameName(header, asked string) bool {
	return header == asked || search.Plain(header) != "" && search.Plain(header) == search.Plain(asked)
}

// columnAt reads a column's number or letter. It gives -1 for anything else.
func columnAt(text string) int {
	if n, err := strconv.Atoi(text); err == nil {
		return n - 1
	}
	if letter := strings.ToUpper(text); len(letter) == 1 && letter[0] >= 'A' && letter[0] <= 'Z' {
		return int(letter[0] - 'A')
	}
	return -1
}

// findHeader takes the last row of words above the first row of data. Rows that are narrower than the list, or that
// are a sentence, are its title.
func (h head) findHeader(asked string) (p place) {
	top := h[:min(len(h), headerWithin)]
	if asked != "" && columnAt(asked) < 0 {
		p.first = -1
		for i, r := range top {
			if slices.ContainsFunc(r.cells, func(cell string) bool { return sameName(cell, asked) }) && (p.first < 0 || r.width() > (row{cells: p.header}).width()) {
				p.header, p.first = r.cells, i+1
			}
		}
		if p.first > 0 {
			return p
		}
		p.first = 0
	}
	if i := h.namedHeader(); i >= 0 {
		return place{header: h[i].cells, first: i + 1}
	}
	width, fullWidth := h.usualWidth(), -1
	for i, r := range top {
		words := !slices.ContainsFunc(r.cells, isData)
		switch {
		case isRule(r), h.inBoxes(i) && (i+2 < len(h) || !h.inBoxes(len(h)-1)), !hasID(r.cells) && readsAsFraming(r, width) && (p.header != nil || toolText.MatchString(r.text())):
		case words && i+1 < len(h) && isRule(h[i+1]) && r.width() >= width:
			p.header, p.first = r.cells, i+1
		case words && slices.ContainsFunc(r.cells, func(cell string) bool { return rank(cell) > 0 }) && (r.width() > (row{cells: p.header}).width() || len(p.header) == 1):
			p.header, p.first = r.cells, i+1
		case !words && !isTitle(r, width):
			if p.header == nil && fullWidth >= 0 {
				p.header, p.first = top[fullWidth].cells, fullWidth+1
			} else if p.header == nil {
				p.first = i
			}
			return p
		case words && r.width() >= width && fullWidth < 0, words && width == 1 && fullWidth >= 0 && strings.Contains(top[fullWidth].cells[0], " "):
			fullWidth = i
		}
	}
	if p.header == nil && width > 1 && fullWidth >= 0 {
		p.header, p.first = top[fullWidth].cells, fullWidth+1
	}
	return p
}

// namedHeader gives the first row that names a column of ids and has an id under that name, or -1. Whatever is above
// it is a title, also when it has numbers in it.
func (h head) namedHeader() int {
	for i, r := range h {
		next := i + 1
		if next < len(h) && isRule(h[next]) {
			next++
		}
		if next >= len(h) || hasID(slices.DeleteFunc(r.filled(), boxLike.MatchString)) || r.width() == 1 && h[next].width() > 1 {
			continue
		}
		for column, cell := range r.cells {
			if under := h[next].cell(column); headerRank(cell) > 0 && looksLikeID(under) && unnumbered(under) != unnumbered(cell) {
				return i
			}
		}
	}
	return -1
}

// inBoxes reports whether a row is one of the two in which Reporting Services exports the text boxes around a table.
func (h head) inBoxes(i int) bool {
	starts := func(i int) bool {
		return i >= 0 && i+1 < len(h) && isBoxNames(h[i]) && (i+2 == len(h) || h[i+2].line > h[i+1].line+1)
	}
	return starts(i) || starts(i-1)
}

// isTitle is for a row that has data in it, such as "Printed on; 04/05/2026".
func isTitle(r row, width int) bool {
	first := r.cells[slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" })]
	return !isData(first) && (r.width() < width || strings.HasSuffix(first, ":")) || !slices.ContainsFunc(r.cells, looksLikeID) && r.width() <= max(1, width-1)
}

// usualWidth gives the number of filled cells that most rows have.
func (h head) usualWidth() (width int) {
	rows := map[int]int{}
	for _, r := range h {
		if isRule(r) || !hasID(r.cells) && readsAsFraming(r, 0) {
			continue
		}
		n := r.width()
		if rows[n]++; rows[n] > rows[width] || rows[n] == rows[width] && n > width {
			width = n
		}
	}
	return width
}

// usualLength gives the number of columns that most rows with an id reach. On a tie the lower wins.
func (h head) usualLength() (length int) {
	rows := map[int]int{}
	for _, r := range h {
		if n := len(r.cells); hasID(r.cells) {
			if rows[n]++; rows[n] > rows[length] || rows[n] == rows[length] && n < length {
				length = n
			}
		}
	}
	return length
}

// contentOf reports whether a column holds mostly different ids, and whether it holds mostly hashes.
func contentOf(rows []row, column int) (ids, hashes bool) {
	distinct, hashed := map[string]bool{}, 0
	for _, r := range rows {
		if cell := r.cell(column); hash.MatchString(cell) {
			hashed++
		} else if looksLikeID(cell) {
			distinct[cell] = true
		}
	}
	return 2*(len(distinct)+hashed) > len(rows), 2*hashed > len(rows)
}

func countsUp(rows []row, column int) bool {
	return len(rows) > 0 && rows[0].cell(column) == "1" && (len(rows) == 1 || rows[1].cell(column) == "2")
}

// How surely a header names the column with the ids. One about a person or a product has a rank below zero.
const (
	rankVague = iota + 1
	rankOrder
	rankMessage
	rankHash
)

// header matches a header without its case, accents and punctuation, when it is made of some words and of fillers.
func header(words string) *regexp.Regexp {
	const fillers = `(id|ids|uuid|guid|nr|no|n|num|number|nummer|numero|code|key|ref|reference|referentie|identifier|identifiers|identifiant|` +
		`identificatie|identificatienummer|value|kmehr|hl7|fhir|de|du|la|d|l|van|of|the|het)*`
	return regexp.MustCompile(`^` + fillers + `(` + words + `)+` + fillers + `$`)
}

var (
	ranked = []struct {
		rank   int
		header *regexp.Regexp
	}{
		{rankHash, header(`sha256|hash|digest|checksum|empreinte|entry(sha256|hash)|content(sha256|hash)`)},
		{rankMessage, header(`message|msg|bericht|msh10|control`)},
		{rankOrder, header(`prescription|voorschrift|ordonnance|order|ordre|transaction|transactie|placer|filler|orc2|orc3|rid|record|document|medicationrequest`)},
		{rankVague, header(`id|uuid|guid|identifier|identifiant|identificatie|nr|nummer|numero|number|reference|referentie`)},
	}
	otherSubject = regexp.MustCompile(`patient|insz|niss|ssin|rijksregister|riziv|inami|nihii|prescriber|prescripteur|voorschrijver|arts|medecin|cnk|atc|dat[eu]|quantit|aantal`)
)

// headerRank also knows a name to which Reporting Services has added a number, because two text boxes had it.
func headerRank(cell string) int {
	if r := rank(unnumbered(cell)); r != 0 && boxLike.MatchString(cell) && rank(cell) == 0 {
		return r
	}
	return rank(cell)
}

func unnumbered(cell string) string { return strings.TrimRight(cell, "0123456789") }

func rank(cell string) int {
	if len(cell) > 60 {
		return 0
	}
	plain := search.Plain(cell)
	if otherSubject.MatchString(plain) {
		return -1
	}
	for _, r := range ranked {
		if r.header.MatchString(plain) {
			return r.rank
		}
	}
	return 0
}
