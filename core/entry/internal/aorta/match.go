package aorta

import (
	"slices"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// body is what the HL7 v3 message holds that a token can be matched with. Where each value must stand differs by care
// application, so only patients and authors are told by their place.
type body struct {
	ids      map[identifier]bool
	patients []identifier
	authors  []identifier
	codes    map[identifier]bool // code system and code
	texts    map[string]bool     // of elements and attributes
}

func readBody(root *etree.Element) *body {
	b := &body{ids: map[identifier]bool{}, codes: map[identifier]bool{}, texts: map[string]bool{}}
	var visit func(e *etree.Element, inAuthor bool)
	visit = func(e *etree.Element, inAuthor bool) {
		b.texts[exactText(e)] = true
		for _, a := range e.Attr {
			b.texts[a.Value] = true
		}
		b.codes[identifier{safexml.Attr(e, "codeSystem"), safexml.Attr(e, "code")}] = true
		if id := (identifier{safexml.Attr(e, "root"), safexml.Attr(e, "extension")}); id.root != "" {
			b.ids[id] = true
			if inAuthor && id.root == oidUZI {
				b.authors = append(b.authors, id)
			} else if strings.HasPrefix(strings.ToLower(e.Parent().Tag), "patient") {
				b.patients = append(b.patients, id)
			}
		}
		for child := range e.ChildElementsSeq() {
			visit(child, inAuthor || strings.HasPrefix(strings.ToLower(e.Tag), "author"))
		}
	}
	if root != nil {
		visit(root, false)
	}
	return b
}

// match compares a token with the message, on each point that §4.1.2 names.
func (m *message) match(checks *record.Checklist, t token) {
	id := identifierOf(t.part("id"))
	checks.Check(say.T("The message has the token's id"), absent(m.body.ids[id], record.Words(id.root, id.extension)))
	if t.part("patient") != nil {
		checks.Check(say.T("The message has the token's patient"), m.matchPatient(t))
	}
	checks.Check(say.T("The message has the token's author"), m.body.matchAuthor(identifierOf(t.part("author", "id"))))
	checks.Check(say.T("The message has the token's codes"), m.body.matchCodes(t))
	checks.Check(say.T("The message has the token's texts"), m.body.matchTexts(t))
}

func absent(found bool, value string) error {
	if found {
		return nil
	}
	return say.Errorf("the token has %q, and the message does not", record.Shorten(value, 80))
}

// matchPatient also refuses a message about another patient that merely mentions the signed one somewhere.
func (m *message) matchPatient(t token) error {
	id := identifierOf(t.part("patient", "id"))
	signed := map[identifier]bool{}
	for _, t := range m.tokens {
		signed[identifierOf(t.part("patient", "id"))] = true
	}
	if slices.ContainsFunc(m.body.patients, func(p identifier) bool { return (p.root == id.root || p.root == oidBSN) && !signed[p] }) {
		return say.Errorf("the message is about another patient than the token")
	}
	return absent(m.body.ids[id], id.extension)
}

func (b *body) matchAuthor(id identifier) error {
	asUZI := identifier{oidUZI, id.extension}
	if len(b.authors) > 0 {
		return absent(slices.Contains(b.authors, asUZI), id.extension)
	}
	return absent(b.ids[asUZI] || b.ids[id], id.extension)
}

func (b *body) matchCodes(t token) error {
	for _, e := range safexml.Descendants(t.content(), isCode) {
		code := identifier{safexml.Text(e, "codeSystem"), safexml.Text(e, "code")}
		if !b.codes[code] {
			return absent(false, record.Words(code.root, code.extension))
		}
	}
	return nil
}

// matchTexts wants each text that no code stands for in the message, octet for octet.
func (b *body) matchTexts(t token) error {
	for e := range t.content().NotNil().ChildElementsSeq() {
		if !slices.Contains([]string{"id", "dateTime", "patient", "author"}, e.Tag) {
			if err := b.matchText(e); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *body) matchText(e *etree.Element) error {
	if isLeaf(e) {
		return absent(safexml.Text(e) == "" || b.texts[exactText(e)], exactText(e))
	}
	children := e.ChildElements()
	coded := isCode(e) || slices.ContainsFunc(children, isCode)
	for _, child := range children {
		if coded && (slices.Contains(wordings, child.Tag) || child.Tag == "code" || child.Tag == "codeSystem") {
			continue
		}
		if err := b.matchText(child); err != nil {
			return err
		}
	}
	return nil
}
