package help

import (
	"math"
	"strconv"
	"strings"

	"fyne.io/fyne/v2"
	"github.com/yuin/goldmark/ast"
	tables "github.com/yuin/goldmark/extension/ast"

	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

func (s *screen) blocks(nodes []ast.Node) *kit.Box {
	views := make([]kit.Object, len(nodes))
	for i, n := range nodes {
		views[i] = s.block(n)
	}
	return kit.Column(views...)
}

func (s *screen) block(n ast.Node) kit.Object {
	switch n := n.(type) {
	case *ast.Heading:
		title := kit.Heading(say.Verbatim(s.guide.plain(n)))
		if n.Level <= 2 {
			return title.Points(19)
		}
		return kit.Column(kit.Height(6, nil), title).Gap(0)
	case *ast.List:
		return s.list(n)
	case *tables.Table:
		return s.table(n)
	case *ast.CodeBlock, *ast.FencedCodeBlock:
		return kit.Column(kit.Mono(strings.TrimSpace(string(n.Lines().Value(s.guide.source))))).Pad(14, 10).Fill(kit.Colours().Sunken, 8)
	}
	return s.paragraph(n, fyne.TextStyle{})
}

// paragraph puts its links below it as buttons, where the keyboard can reach them.
func (s *screen) paragraph(n ast.Node, style fyne.TextStyle) kit.Object {
	p := s.guide.inline(n, style)
	if len(p.spans) == 0 {
		return nil
	}
	parts := []kit.Object{kit.NewProse(p.spans...)}
	for _, l := range p.links {
		parts = append(parts, kit.Link(kit.IconRight, say.Verbatim(l.label), func() { s.follow(l) }))
	}
	return kit.Column(parts...).Gap(2)
}

func (s *screen) list(list *ast.List) kit.Object {
	var rows []kit.Object
	for i, item := range children(list) {
		mark := "•"
		if list.IsOrdered() {
			mark = strconv.Itoa(list.Start+i) + "."
		}
		rows = append(rows, kit.Row(kit.Width(20, kit.Row(kit.Spring(), kit.NewProse(kit.Styled{Text: mark})).Gap(0)), kit.Grow(s.blocks(children(item)))).Top().Gap(6))
	}
	return kit.Column(rows...).Gap(4)
}

func (s *screen) table(table *tables.Table) kit.Object {
	shares := s.columnShares(table)
	var rows []kit.Object
	for i, row := range children(table) {
		var cells []kit.Object
		for column, cell := range children(row) {
			cells = append(cells, kit.Share(shares[column], s.paragraph(cell, fyne.TextStyle{Bold: i == 0})))
		}
		rows = append(rows, kit.Row(cells...).Top().Gap(16), kit.Rule())
	}
	return kit.Column(rows...).Gap(5)
}

// columnShares weighs each column by its longest cell. The root keeps long sentences from squeezing a column of words.
func (s *screen) columnShares(table *tables.Table) []float32 {
	shares := make([]float32, len(table.Alignments))
	for _, row := range children(table) {
		for column, cell := range children(row) {
			shares[column] = max(shares[column], float32(math.Sqrt(float64(len(s.guide.plain(cell))+1))))
		}
	}
	return shares
}
