package xmlsig

import (
	"crypto"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// Reference is an element that a signature covers.
type Reference struct {
	Element *etree.Element
	Hash    crypto.Hash
}

// digest follows a ds:Reference of this signature, and computes the digest of what it finds now.
func digest(reference, signature *etree.Element) (Reference, []byte, error) {
	if reference.SelectAttr("URI") == nil {
		return Reference{}, nil, errMalformed
	}
	uri := safexml.Attr(reference, "URI")
	target, err := resolve(signature, uri)
	if err != nil {
		return Reference{}, nil, err
	}
	algorithm := safexml.Attr(only(reference, "DigestMethod"), "Algorithm")
	hash, known := digests[algorithm]
	if !known {
		return Reference{}, nil, unsupported(algorithm)
	}
	m, omit := method{algorithm: inclusive}, (*etree.Element)(nil)
	transforms := safexml.Children(reference, "Transforms", "Transform")
	for i, transform := range transforms {
		algorithm := safexml.Attr(transform, "Algorithm")
		if algorithm == enveloped {
			omit = signature
		} else if m, err = methodOf(transform); err != nil || i != len(transforms)-1 {
			return Reference{}, nil, unsupported(algorithm)
		}
	}
	m.comments = false // a reference within the document has lost them before any transform
	data, err := m.apply(target, omit)
	if err != nil {
		return Reference{}, nil, err
	}
	if uri == "" {
		data = withInstructions(target, data)
	}
	return Reference{target, hash}, sum(hash, data), nil
}

// resolve finds what a URI names in the document of from. An id that occurs twice names nothing: that is how a forged
// element is put in the place of a signed one.
func resolve(from *etree.Element, uri string) (*etree.Element, error) {
	root := from
	for root.Parent() != nil && root.Parent().Tag != "" {
		root = root.Parent()
	}
	if uri == "" {
		return root, nil
	}
	id, local := strings.CutPrefix(uri, "#")
	if !local {
		return nil, say.Errorf("the signature refers to something outside the record, which is never fetched")
	}
	found := safexml.Descendants(root, func(e *etree.Element) bool {
		return slices.ContainsFunc(e.Attr, func(a etree.Attr) bool { return a.Value == id && strings.EqualFold(a.Key, "id") })
	})
	switch len(found) {
	case 0:
		return nil, say.Errorf("the signature refers to %.120q, which is not in the record", id)
	case 1:
		return found[0], nil
	}
	return nil, say.Errorf("several elements have the id %.120q, so a forged one may stand in for the signed one", id)
}

// only gives the one child of this name in the signature namespace, and nil if there are none or several.
func only(e *etree.Element, name string) *etree.Element {
	if found := safexml.Children(e, name); len(found) == 1 && safexml.Is(found[0], Namespace, name) {
		return found[0]
	}
	return nil
}

// signedInfo gives the bytes that the signature value is about, and the algorithm for it.
func signedInfo(info *etree.Element) ([]byte, algorithm, error) {
	uri := safexml.Attr(only(info, "SignatureMethod"), "Algorithm")
	a, known := algorithms[uri]
	if !known {
		return nil, a, unsupported(uri)
	}
	m, err := methodOf(only(info, "CanonicalizationMethod"))
	if err != nil {
		return nil, a, err
	}
	data, err := m.apply(info, nil)
	return data, a, err
}
