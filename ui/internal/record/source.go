package record

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"fyne.io/fyne/v2"

	"tsdesk/core/entry"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// lineLength is how many characters fit on a line in the narrowest window. Longer lines continue on the next.
const lineLength = 92

// mostLines is more than the largest entry has of full lines. Only one that is nearly all line ends has more.
const mostLines = 500_000

// Source is an entry's or a bag's text, cut into lines for a virtual list.
type Source struct {
	text  string
	size  int
	lines []line
	cut   bool // there are more than mostLines
}

type line struct {
	number int // zero for a continuation
	text   string
}

// NewSource prepares content for display. For a large entry that takes a moment, so call it off the UI thread.
func NewSource(content []byte) Source {
	s, number := Source{text: entry.Source(content), size: len(content)}, 0
	for rest := range strings.SplitSeq(s.text, "\n") {
		if number++; len(s.lines) >= mostLines {
			s.cut = true
			break
		}
		for n := number; n != 0 || rest != ""; n = 0 {
			end := 0
			for i := 0; i < lineLength && end < len(rest); i++ {
				_, width := utf8.DecodeRuneInString(rest[end:])
				end += width
			}
			s.lines, rest = append(s.lines, line{n, rest[:end]}), rest[end:]
		}
	}
	return s
}

// View shows the lines with their numbers. It takes the height that is left.
func (s Source) View(at *kit.Place, actions ...kit.Object) kit.Object {
	lines := kit.NewList(kit.Rows{At: at, Count: len(s.lines), Height: 20, Row: func(i int) kit.Object {
		number := ""
		if s.lines[i].number > 0 {
			number = strconv.Itoa(s.lines[i].number)
		}
		return kit.Row(kit.Width(46, kit.Mono(number).Colour(kit.Colours().Muted).Trailing().OneLine()), kit.Grow(kit.Mono(s.lines[i].text).OneLine()))
	}})
	copyAll := kit.Link(kit.IconCopy, say.T("Copy"), func() { fyne.CurrentApp().Clipboard().SetContent(s.text) })
	head := []kit.Object{kit.Grow(kit.Muted(say.T("%s bytes, as they are in the archive", kit.Number(s.size))).Points(13)), copyAll}
	cut := kit.If(s.cut, kit.Remark(kit.Info, say.T("Only the first %s lines are shown. Copy gives them all.", kit.Number(mostLines))))
	return kit.Grow(kit.Card(kit.Row(append(head, actions...)...).Gap(4), kit.Rule(), cut, kit.Grow(lines)).Gap(6))
}
