package xmlsig

import (
	"slices"
	"strings"

	"github.com/beevik/etree"
	dsig "github.com/russellhaering/goxmldsig"

	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

const (
	exclusive   = string(dsig.CanonicalXML10ExclusiveAlgorithmId)
	inclusive   = string(dsig.CanonicalXML10RecAlgorithmId)
	inclusive11 = string(dsig.CanonicalXML11AlgorithmId)
	enveloped   = string(dsig.EnvelopedSignatureAltorithmId)
)

// maxWork bounds the sum of all elements' depths. The canonicaliser copies an element once for each of its ancestors.
const maxWork = 200_000

// Canonical gives an element in Canonical XML 1.0, without comments.
func Canonical(e *etree.Element) ([]byte, error) { return method{algorithm: inclusive}.apply(e, nil) }

// method is a canonicalisation.
type method struct {
	algorithm string // without the mark for comments
	comments  bool
	prefixes  string
}

func methodOf(e *etree.Element) (method, error) {
	uri := safexml.Attr(e, "Algorithm")
	m := method{prefixes: safexml.Attr(safexml.Child(e, "InclusiveNamespaces"), "PrefixList")}
	for _, algorithm := range []string{exclusive, inclusive, inclusive11} {
		if m.comments = uri == strings.TrimSuffix(algorithm, "#")+"#WithComments"; m.comments || uri == algorithm {
			m.algorithm = algorithm
			return m, nil
		}
	}
	return m, unsupported(uri)
}

// apply canonicalises e without the element omit, and leaves the document as it is.
func (m method) apply(e, omit *etree.Element) ([]byte, error) {
	if work(e, 1) > maxWork {
		return nil, say.Errorf("the signed part is too large to be checked")
	}
	alone := m.detach(e)
	if twin := counterpart(alone, e, omit); twin != nil && twin != alone {
		twin.Parent().RemoveChild(twin)
	}
	switch {
	case m.algorithm == exclusive && m.comments:
		return dsig.MakeC14N10ExclusiveWithCommentsCanonicalizerWithPrefixList(m.prefixes).Canonicalize(alone)
	case m.algorithm == exclusive:
		return dsig.MakeC14N10ExclusiveCanonicalizerWithPrefixList(m.prefixes).Canonicalize(alone)
	case m.comments:
		return dsig.MakeC14N11WithCommentsCanonicalizer().Canonicalize(alone)
	}
	// Versions 1.0 and 1.1 differ only in what is inherited, which detach has seen to.
	return dsig.MakeC14N11Canonicalizer().Canonicalize(alone)
}

// detach copies e with what it inherits. The library's own way lets an ancestor's declaration beat the element's.
func (m method) detach(e *etree.Element) *etree.Element {
	alone := e.Copy()
	for ancestor := e.Parent(); ancestor != nil; ancestor = ancestor.Parent() {
		for _, a := range ancestor.Attr {
			same := func(b etree.Attr) bool { return a.Space == b.Space && a.Key == b.Key }
			if m.inherits(a) && !slices.ContainsFunc(alone.Attr, same) {
				alone.CreateAttr(a.FullKey(), a.Value)
			}
		}
	}
	alone.Attr = slices.DeleteFunc(alone.Attr, func(a etree.Attr) bool { return a.FullKey() == "xmlns" && a.Value == "" })
	return alone
}

func (m method) inherits(a etree.Attr) bool {
	if a.Space == "xml" {
		return m.algorithm == inclusive || m.algorithm == inclusive11 && a.Key != "id"
	}
	return a.Space == "xmlns" || a.FullKey() == "xmlns"
}

// counterpart finds, in a copy of original, the element that stands where inner does. It is nil if inner is outside.
func counterpart(copied, original, inner *etree.Element) *etree.Element {
	if inner == nil {
		return nil
	}
	if inner == original {
		return copied
	}
	parent := counterpart(copied, original, inner.Parent())
	if parent == nil {
		return nil
	}
	return parent.Child[inner.Index()].(*etree.Element)
}

func work(e *etree.Element, depth int) int {
	sum := depth
	for child := range e.ChildElementsSeq() {
		sum += work(child, depth+1)
	}
	return sum
}

// withInstructions adds the processing instructions around the root, which are part of a whole document.
func withInstructions(root *etree.Element, canonical []byte) []byte {
	if root.Parent() == nil {
		return canonical
	}
	var before, after []byte
	for _, token := range root.Parent().Child {
		if pi, ok := token.(*etree.ProcInst); ok && pi.Target != "xml" {
			text := "<?" + pi.Target + " " + pi.Inst + "?>"
			if pi.Inst == "" {
				text = "<?" + pi.Target + "?>"
			}
			if pi.Index() < root.Index() {
				before = append(before, text+"\n"...)
			} else {
				after = append(after, "\n"+text...)
			}
		}
	}
	return slices.Concat(before, canonical, after)
}
