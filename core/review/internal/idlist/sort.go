package idlist

import (
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"tsdesk/internal/ground/say"
)

// mostFooter is how many rows a footer may take up that is known by its place alone.
const mostFooter = 10

// sorter decides for each row what it is. Words and place can make a row a header or a footer, but never one that
// holds something like the list's ids.
type sorter struct {
	budget
	list   List
	shapes shapes
	listed map[string]bool
}

func newSorter() *sorter {
	return &sorter{shapes: shapes{}, listed: map[string]bool{}, list: List{Stored: map[string]string{}}}
}

// listSheet is the state of sorting one table that holds a list.
type listSheet struct {
	*sorter
	place
	sheet        int
	headerColumn int  // where the first header has the ids
	width        int  // of most rows
	columns      int  // that have a header, or else that most rows reach
	wordy        bool // some ids are like words or sentences, so that a footer cannot be told from them by its looks

	titles   map[string]bool // their words, since a report repeats them on each page
	previous row
	lastID   int   // the line
	footer   []row // those since the last id, which are a footer if no row of the list follows
}

func (s *sorter) sortList(t table, top head, p place) error {
	if s.list.Column == "" {
		s.list.Column, s.list.Columns = p.name, p.names
	}
	l := listSheet{sorter: s, place: p, sheet: t.sheet, titles: map[string]bool{}, headerColumn: p.column, columns: len(p.header), width: top[p.first:].usualWidth()}
	if p.header == nil {
		l.columns = top[p.first:].usualLength()
	}
	l.learn(top[p.first:])
	index := 0
	err := t.each(func(r row) error {
		defer func() { index, l.previous = index+1, r }()
		if err := s.read(r); err != nil {
			return err
		}
		if index < p.first {
			return l.sortTitle(r, index == p.first-1)
		}
		return l.sortRow(r)
	})
	for _, r := range l.footer {
		l.passOver(r)
	}
	return err
}

// learn takes the shapes of the first ids, since the title comes before them.
func (l *listSheet) learn(rows head) {
	var ids, labelled, others []string
	for i, r := range rows {
		if i > 0 && l.startsTable(r, rows[i-1]) {
			break
		}
		switch cell := r.cell(l.column); {
		case cell == "", cell == uncalculated, isRule(r), slices.Equal(r.cells, l.header), rows.inBoxes(i):
		case readsAsFraming(r, l.width):
			if looksLikeID(cell) && !isCount(cell, r.line) && !isDay(cell) {
				labelled = append(labelled, cell)
			}
		case len(ids) > 0 && cell == strconv.Itoa(len(ids)) && len(ids[len(ids)-1]) > len(cell)+1: // their number
		case looksLikeID(cell):
			ids = append(ids, cell)
			l.listed[strings.Clone(cell)] = true
		case moment.MatchString(cell) && r.stored[l.column] != "":
			others = append(others, r.stored[l.column])
		case r.width() >= l.width && (len(ids) == 0 || !hasSpace(cell)):
			others = append(others, cell)
		}
	}
	if len(labelled) > len(ids) { // then those are no totals
		ids = append(ids, labelled...)
	}
	if l.wordy = len(others) >= len(ids); l.wordy {
		ids = append(ids, others...)
	}
	for _, id := range ids {
		l.shapes[shapeOf(id)] = true
	}
}

// sortTitle is for a row above the first id.
func (l *listSheet) sortTitle(r row, last bool) error {
	id, first := l.idOf(r), r.filled()[0]
	switch {
	case len(l.shapes) == 0 && !l.recognised && slices.ContainsFunc(strings.Fields(r.text()), looksLikeID):
		l.list.leaveUnchecked(l.sheet, r, strayID) // nothing says that this is a list without lines
	case last && l.header != nil:
		if !l.recognised && (l.shapes.fit(id) || l.hasStray(r)) {
			l.list.leaveUnchecked(l.sheet, r, strayID)
		} else {
			l.list.frame(l.sheet, r)
		}
	case isRule(r), readsAsFraming(r, l.width), l.previous.line > 0 && isBoxNames(l.previous):
		l.passOver(r)
	case l.header == nil && !strings.HasSuffix(first, ":") && (looksLikeID(id) || l.shapes.fit(id)):
		return l.take(r, id)
	case l.header == nil && id == "" && r.width() > 1 && r.width() >= l.width-1 && !strings.HasSuffix(first, ":"):
		l.list.leaveUnchecked(l.sheet, r, noID)
	case l.isUnlisted(first), !strings.HasSuffix(first, ":") && (r.width() >= l.width && l.isUnlisted(id) || l.continuesTable(r)):
		l.list.leaveUnchecked(l.sheet, r, strayID)
	default:
		l.titles[wordsOf(r)] = true
		l.passOver(r)
	}
	return nil
}

// isUnlisted reports whether a cell above the list could be an id of another system.
func (l *listSheet) isUnlisted(cell string) bool {
	return looksLikeID(cell) && len(cell) > 4 && !isDay(cell) && !l.listed[cell] && !boxLike.MatchString(cell)
}

// continuesTable reports whether a row has such an id right under another of the same shape.
func (l *listSheet) continuesTable(r row) bool {
	for column, cell := range r.cells {
		if above := l.previous.cell(column); cell != above && l.isUnlisted(cell) && shapeOf(cell) == shapeOf(above) {
			return true
		}
	}
	return false
}

// wordsOf gives a row's letters.
func wordsOf(r row) string {
	return strings.Join(strings.FieldsFunc(r.text(), func(r rune) bool { return !unicode.IsLetter(r) }), " ")
}

// sortRow is for a row under the header.
func (l *listSheet) sortRow(r row) error {
	id := l.idOf(r)
	afterBoxes := l.previous.line > 0 && isBoxNames(l.previous) && !slices.Equal(l.previous.cells, l.header)
	switch {
	case slices.Equal(r.cells, l.header):
		l.column = l.headerColumn
		l.list.frame(l.sheet, r)
		return nil
	case l.startsTable(r, l.previous):
		l.column, l.columns = slices.Index(r.cells, l.name), max(l.columns, len(r.cells))
		l.list.frame(l.sheet, r)
		return nil
	case (l.shapes.fit(id) || len(id) > 6 && looksLikeID(id)) && !l.isLabelled(r, id):
	case isRule(r), isBoxNames(r), l.isFramed(r, id), afterBoxes && !l.shapes.fit(id), l.repeatsTitle(r, id):
		l.passOver(r)
		return nil
	case l.mayBeFooter(r, id):
		l.footer = append(l.footer, r)
		return nil
	}
	for _, earlier := range l.footer {
		if err := l.take(earlier, l.idOf(earlier)); err != nil {
			return err
		}
	}
	l.footer = nil
	return l.take(r, id)
}

// startsTable reports whether a row is the header of another table, in which the ids may be in another column.
func (l *listSheet) startsTable(r, previous row) bool {
	return r.line > previous.line+1 && l.header != nil && !slices.Equal(r.cells, l.header) &&
		slices.Contains(r.cells, l.name) && rank(l.name) > 0 && !slices.ContainsFunc(r.cells, isData)
}

// idOf gives what a row has in the column of the ids. A number that is formatted as a date may still be an id.
func (l *listSheet) idOf(r row) string {
	id := r.cell(l.column)
	if stored := r.stored[l.column]; l.shapes.fit(stored) && moment.MatchString(id) {
		return stored
	}
	return id
}

// isCount reports whether a cell could be a number of rows or pages.
func isCount(cell string, most int) bool {
	n, err := strconv.Atoi(cell)
	return err == nil && n <= most && (cell == "0" || cell[0] != '0')
}

func (l *listSheet) repeatsTitle(r row, id string) bool {
	words := wordsOf(r)
	return l.header != nil && words != "" && l.titles[words] && !looksLikeID(id) && (id != "" || r.width() == 1)
}

// isLabelled reports whether a number is the count or the date that a footer's first cell announces.
func (l *listSheet) isLabelled(r row, id string) bool {
	if id == r.cells[0] || !isCount(id, l.rows) && !isDay(id) {
		return false
	}
	label := r.filled()[0]
	return isCount(id, l.rows) && isTotal(r.filled(), l.width) || r.width() == 2 && toolText.MatchString(label+" ")
}

// isFramed reports whether a row says that it is no line of the list, or is a date alone.
func (l *listSheet) isFramed(r row, id string) bool {
	if looksLikeID(id) && !isNumber(id) && id != r.filled()[0] {
		return false
	}
	dated := r.width() == 1 && moment.MatchString(r.text()) && len(r.text()) <= 25 && (id != "" && !l.wordy || l.width > 2)
	return dated || readsAsFraming(r, l.width)
}

// mayBeFooter reports whether a row is the bare number of ids, a long sentence, or a remark that is set off from the list.
func (l *listSheet) mayBeFooter(r row, id string) bool {
	if l.wordy || len(l.footer) == mostFooter || r.width() >= max(l.width, 2) {
		return false
	}
	if r.width() == 1 && id == strconv.Itoa(len(l.list.IDs)) {
		return true
	}
	setOff, sentence := r.line > l.lastID+1, r.width() == 1 && len(strings.Fields(r.text())) > 5
	if !setOff && !sentence || looksLikeID(id) {
		return false
	}
	if id == "" {
		return strings.Contains(r.filled()[0], ": ") || strings.HasSuffix(r.filled()[0], ":") || sentence
	}
	return (hasSpace(id) || strings.HasSuffix(id, ":")) && !l.shapes.fit(strings.ReplaceAll(id, " ", "")) && !spacedID.MatchString(id)
}

// passOver counts a row as a header or footer, unless something in it could be one more id.
func (l *listSheet) passOver(r row) {
	if l.hasStray(r) {
		l.list.leaveUnchecked(l.sheet, r, strayID)
	} else {
		l.list.frame(l.sheet, r)
	}
}

func (s *sorter) hasStray(r row) bool {
	labelled := r.width() > 1 || hasSpace(r.text())
	isStray := func(text string) bool {
		harmless := labelled && (isDay(text) || isYear(text) || isNumber(text) && len(text) < 4 || isCount(text, s.rows))
		return s.shapes.fit(text) && !s.listed[text] && !harmless && rank(text) <= 0 && !boxName.MatchString(text)
	}
	for _, cell := range r.cells {
		if (hasDigit(cell) || !labelled) && isStray(cell) {
			return true
		}
		for word := range strings.FieldsFuncSeq(cell, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,;()"'`, r) }) {
			if word = strings.TrimRight(word, ".:"); hasDigit(word) && isStray(word) {
				return true
			}
		}
	}
	return false
}

func isYear(text string) bool {
	return len(text) == 4 && isNumber(text) && strings.HasPrefix(text, "20")
}

// isDay recognises a date that is written as a number.
func isDay(text string) bool {
	_, err := time.Parse("20060102", text)
	return err == nil && strings.HasPrefix(text, "20")
}

// take is for a row that stands for an entry.
func (l *listSheet) take(r row, id string) error {
	l.lastID = r.line
	switch {
	case id == uncalculated:
		l.list.leaveUnchecked(l.sheet, r, noValue)
		return nil
	case id == "" || id == "NULL":
		l.list.leaveUnchecked(l.sheet, r, noID)
		return nil
	case mangled.MatchString(id):
		return say.Errorf("Line %d has %q where an id should be: a spreadsheet has turned the id into a number and lost some of it. Export the list again and use it without saving it in a spreadsheet, or import that column as text.", r.line, id)
	case utf8.RuneCountInString(id) > MaxID || strings.ContainsFunc(id, unicode.IsControl):
		return say.Errorf("Line %d holds no id in the column %q: the value has a line break, or more than %d characters. Check the column, and the quotes on that line.", r.line, l.name, MaxID)
	case len(l.list.IDs) == MaxLines:
		return errTooLong()
	}
	id = strings.Clone(id) // which lets go of the rest of the line
	l.list.IDs, l.listed[id] = append(l.list.IDs, id), true
	if hasDigit(id) && !hasSpace(id) {
		l.shapes[shapeOf(id)] = true
	}
	stored := r.stored[l.column]
	if stored != "" && stored != id {
		l.list.Stored[id] = stored
	}
	if l.overflows(r, id) {
		l.list.leaveUnchecked(l.sheet, r, strayID)
	} else {
		l.list.Lines.IDs++
	}
	return l.keep(len(id) + len(stored))
}

// overflows reports whether a row has another id beyond the list's last column, as when two lines were joined. With
// nothing between them, that id ends the cell of the last column.
func (l *listSheet) overflows(r row, id string) bool {
	end := max(l.columns, l.column+1)
	if len(r.cells) <= end {
		return false
	}
	isOther := func(text string) bool {
		return len(text) > 3 && hasDigit(text) && l.shapes.fit(text) && !l.listed[text]
	}
	last := r.cells[end-1]
	glued := l.column == 0 && len(last) > len(id) && shapeOf(last[len(last)-len(id):]) == shapeOf(id) && isOther(last[len(last)-len(id):])
	return glued || slices.ContainsFunc(r.cells[end:], isOther)
}

// sortAside is for a sheet that is hidden, or in which no list was found. It runs when all ids are known.
func (s *sorter) sortAside(t table) error {
	top, err := t.head()
	if err != nil {
		return err
	}
	p, err := top.locate("", true)
	isList := err == nil && rank(p.name) > rankVague
	return t.each(func(r row) error {
		switch id := r.cell(p.column); {
		case s.hasStray(r), isList && looksLikeID(id) && !s.listed[id] && !isCount(id, s.rows):
			s.list.leaveUnchecked(t.sheet, r, strayID)
		case r.filled()[0] == uncalculated, isList && id == uncalculated:
			s.list.leaveUnchecked(t.sheet, r, noValue)
		default:
			s.list.frame(t.sheet, r)
		}
		return s.read(r)
	})
}
