package help

import (
	"slices"
	"testing"

	"fyne.io/fyne/v2"

	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
)

func TestTheTranslationsHaveTheSameChaptersAndTheirLinksLeadToOne(t *testing.T) {
	for _, page := range []string{pharmacistsPage, inspectorsPage} {
		english := testkit.Need(read(page, say.English))(t)
		for _, language := range []say.Language{say.English, say.Dutch, say.French} {
			g := testkit.Need(read(page, language))(t)
			if !slices.EqualFunc(g.chapters, english.chapters, func(a, b chapter) bool { return len(a.anchors) == len(b.anchors) }) {
				t.Errorf("%s has other headings in %s than in English", page, language)
			}
			for _, l := range g.inline(g.chapters[0].blocks[0].Parent(), fyne.TextStyle{}).links {
				target := testkit.Need(read(l.page, language))(t)
				if l.anchor != "" && !slices.ContainsFunc(target.chapters, func(c chapter) bool { return slices.Contains(c.anchors, l.anchor) }) {
					t.Errorf("%s in %s: %+v leads nowhere", page, language, l)
				}
			}
		}
	}
}
