package help

import (
	"cmp"
	"path"
	"strings"

	"fyne.io/fyne/v2"
	"github.com/yuin/goldmark/ast"

	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// link leads to a heading of a page that is built in. Without an anchor it leads to the top.
type link struct{ label, page, anchor string }

// paragraph is running text, with the links in it that the window can follow.
type paragraph struct {
	spans []kit.Styled
	links []link
}

// inline reads the text of a block. It leaves pictures out, since they show the window that the reader has at hand.
func (g *guide) inline(parent ast.Node, style fyne.TextStyle) (p paragraph) {
	for _, n := range children(parent) {
		inner := style
		switch n := n.(type) {
		case *ast.Image:
			continue
		case *ast.Text:
			words := string(n.Segment.Value(g.source))
			if n.SoftLineBreak() || n.HardLineBreak() {
				words += " "
			}
			p.spans = append(p.spans, kit.Styled{Text: words, Style: style})
		case *ast.CodeSpan:
			inner = fyne.TextStyle{Monospace: true}
		case *ast.Emphasis:
			inner.Bold, inner.Italic = style.Bold || n.Level == 2, style.Italic || n.Level == 1
		}
		within := g.inline(n, inner)
		p.spans, p.links = append(p.spans, within.spans...), append(p.links, within.links...)
		if n, ok := n.(*ast.Link); ok {
			g.refer(&p, n)
		}
	}
	return p
}

// refer adds a link to a paragraph. Of a page that is not built in, it tells the reader the file's name.
func (g *guide) refer(p *paragraph, n *ast.Link) {
	file, anchor, _ := strings.Cut(string(n.Destination), "#")
	if page := cmp.Or(file, g.page); page == pharmacistsPage || page == inspectorsPage {
		p.links = append(p.links, link{g.plain(n), page, anchor})
		return
	}
	p.spans = append(p.spans, kit.Styled{Text: " " + say.T("(%s in the manual)", path.Base(file)).In(g.language)})
}

func (g *guide) plain(n ast.Node) string {
	var b strings.Builder
	for _, s := range g.inline(n, fyne.TextStyle{}).spans {
		b.WriteString(s.Text)
	}
	return b.String()
}
