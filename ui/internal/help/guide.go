package help

import (
	"path"
	"regexp"
	"strings"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/text"

	"tsdesk/docs"
	"tsdesk/internal/ground/say"
)

// The pages of the manual that are built into the program.
const (
	pharmacistsPage = "pharmacist.md"
	inspectorsPage  = "inspector.md"
)

// guide is one page in one language, cut into chapters at its first and second level of headings.
type guide struct {
	page     string
	language say.Language
	source   []byte
	chapters []chapter
}

type chapter struct {
	title   string
	anchors []string // of its own heading and of those within it
	blocks  []ast.Node
}

func read(page string, language say.Language) (*guide, error) {
	name := page
	if language != say.English {
		name = path.Join(string(language), page)
	}
	source, err := docs.Guides.ReadFile(name)
	if err != nil {
		return nil, err
	}
	g := &guide{page: page, language: language, source: source}
	document := goldmark.New(goldmark.WithExtensions(extension.Table)).Parser().Parse(text.NewReader(source))
	for _, block := range children(document) {
		heading, isHeading := block.(*ast.Heading)
		if len(g.chapters) == 0 || isHeading && heading.Level <= 2 {
			g.chapters = append(g.chapters, chapter{title: g.plain(block)})
		}
		c := &g.chapters[len(g.chapters)-1]
		if c.blocks = append(c.blocks, block); isHeading {
			c.anchors = append(c.anchors, anchor(g.plain(block)))
		}
	}
	return g, nil
}

var punctuation = regexp.MustCompile(`[^\pL\pN _-]`)

// anchor is the name by which a Markdown link refers to a heading.
func anchor(heading string) string {
	return strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(heading), ""), " ", "-")
}

func children(n ast.Node) (all []ast.Node) {
	for child := n.FirstChild(); child != nil; child = child.NextSibling() {
		all = append(all, child)
	}
	return all
}
