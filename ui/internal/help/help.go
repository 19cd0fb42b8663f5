// Package help shows the pharmacist's and the inspector's page of the manual in the window, a chapter at a time.
package help

import (
	"slices"

	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

type screen struct {
	host    *shell.Host
	page    string
	guide   *guide // the page as it was last read
	chapter int
	at      kit.Place
}

// New opens the pharmacist's page, or the inspector's.
func New(h *shell.Host, forInspector bool) shell.Screen {
	if forInspector {
		return &screen{host: h, page: inspectorsPage}
	}
	return &screen{host: h, page: pharmacistsPage}
}

// load reads the page if it or the language has changed. The translations have the same chapters, so the reader
// stays in the same one.
func (s *screen) load() (err error) {
	if language := kit.Wearing().Language; s.guide == nil || s.guide.page != s.page || s.guide.language != language {
		s.guide, err = read(s.page, language)
	}
	return err
}

func (s *screen) turnTo(chapter int) {
	s.chapter, s.at = chapter, kit.Place{}
	s.host.Redraw()
}

func (s *screen) follow(l link) {
	index := 0
	if s.page = l.page; s.load() == nil {
		index = max(0, slices.IndexFunc(s.guide.chapters, func(c chapter) bool { return slices.Contains(c.anchors, l.anchor) }))
	}
	s.turnTo(index)
}

func (s *screen) View() kit.Object {
	if err := s.load(); err != nil {
		return kit.Failure(err, s.host.Redraw)
	}
	pages := []string{pharmacistsPage, inspectorsPage}
	readers := kit.Segments(slices.Index(pages, s.page), func(i int) { s.follow(link{page: pages[i]}) }, say.T("For the pharmacist"), say.T("For the inspector"))
	header := kit.Header(say.T("Help"), say.Text{}, kit.If(!s.host.Inspecting(), readers), kit.Secondary(kit.IconClose, say.T("Close the help"), s.host.ToggleHelp))
	text := kit.Scroll(&s.at, s.blocks(s.guide.chapters[s.chapter].blocks).Pad(22, 12))
	return kit.Column(header, kit.Grow(kit.Row(kit.Width(240, s.contents()), kit.Grow(kit.Card(kit.Grow(text)).Pad(2, 6))).Stretch())).Gap(14).Pad(26, 18)
}

func (s *screen) contents() kit.Object {
	var rows []kit.Object
	for i, c := range s.guide.chapters {
		title := say.Verbatim(c.title)
		face := kit.Column(kit.Text(title).Points(13.5))
		if i == s.chapter {
			face = kit.Column(kit.Strong(title).Points(13.5).Colour(kit.Colours().Accent)).Fill(kit.Info.Wash(), 7)
		}
		rows = append(rows, kit.Pressable(title, face.Pad(10, 6), func() { s.turnTo(i) }))
	}
	return kit.Column(rows...).Gap(1)
}
