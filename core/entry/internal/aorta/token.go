package aorta

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

const (
	oidBSN = "2.16.840.1.113883.2.4.6.3"
	oidUZI = "2.16.528.1.1007.3.1"
)

// clockSkew is how far a signer's clock may run ahead before its date counts as lying in the future.
const clockSkew = 5 * time.Minute

// token is a signedData… element: metadata, then one element of content.
type token struct{ *etree.Element }

// The specification spells the name in two ways.
func (t token) metadata() *etree.Element {
	return cmp.Or(safexml.Child(t.Element, "signatureMetadata"), safexml.Child(t.Element, "signatureMetaData"))
}

func (t token) content() *etree.Element {
	metadata := t.metadata()
	for e := range t.ChildElementsSeq() {
		if e != metadata {
			return e
		}
	}
	return nil
}

func (t token) part(path ...string) *etree.Element { return safexml.Child(t.content(), path...) }

func (t token) dateTime() string { return safexml.Text(t.part("dateTime")) }

func (t token) person(role string) record.Person {
	e := t.part(role)
	return record.Person{
		ID:   identifierOf(safexml.Child(e, "id")).extension,
		Name: record.Words(safexml.Text(e, "name")),
		Born: record.ShowHL7Time(safexml.Text(e, "birthdate")),
	}
}

// identifier is HL7's II type. A UUID has only a root.
type identifier struct{ root, extension string }

func identifierOf(e *etree.Element) identifier {
	return identifier{safexml.Text(e, "root"), safexml.Text(e, "extension")}
}

var tokenID = regexp.MustCompile(`^(id_\d+(\.\d+)+_\w+|uuid_[[:xdigit:]]{8}(-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12})$`)

// checkForm holds the token to chapter 2 of the specification. Only a message about no patient may leave one out.
func (t token) checkForm(aboutPatient bool) error {
	parts := t.ChildElements()
	switch {
	case !isToken(t.Element):
		return say.Errorf("the token is not a signedData element with a name of its own")
	case !tokenID.MatchString(attrIn(t.Element, nsWSU, "Id")):
		return say.Errorf("the token's wsu:Id is neither id_OID_number nor uuid_UUID")
	case len(parts) != 2 || parts[0] != t.metadata():
		return say.Errorf("the token must hold its metadata and then one element of content")
	case len(safexml.Descendants(t.Element, isMixed)) > 0:
		return say.Errorf("an element of the token mixes text with other elements")
	}
	required := [][]string{{"id", "root"}, {"dateTime"}, {"author", "name"}, {"author", "id", "root"}, {"author", "id", "extension"}}
	if aboutPatient || t.part("patient") != nil {
		required = append(required, []string{"patient", "name"}, []string{"patient", "gender"}, []string{"patient", "birthdate"},
			[]string{"patient", "id", "root"}, []string{"patient", "id", "extension"})
	}
	for _, path := range required {
		if found := safexml.Children(t.content(), path...); len(found) != 1 || safexml.Text(found[0]) == "" {
			return say.Errorf("the token must hold exactly one %s", strings.Join(path, "/"))
		}
	}
	for _, code := range safexml.Descendants(t.content(), isCode) {
		if !hasWords(code) && !hasWords(code.Parent()) {
			return say.Errorf("the token gives the code %.40q without its text", safexml.Text(code, "code"))
		}
	}
	return nil
}

func isMixed(e *etree.Element) bool { return !isLeaf(e) && safexml.Text(e) != "" }

func isLeaf(e *etree.Element) bool {
	for range e.ChildElementsSeq() {
		return false
	}
	return true
}

func isCode(e *etree.Element) bool { return safexml.Child(e, "codeSystem") != nil }

// wordings are the names of the element that puts a code in words.
var wordings = []string{"text", "name", "displayName"}

func hasWords(e *etree.Element) bool {
	return slices.ContainsFunc(wordings, func(name string) bool { return safexml.Text(e, name) != "" })
}

// checkVersion knows the first version of each care application, named after the token, and refuses any other.
func (t token) checkVersion() error {
	version := safexml.Text(t.metadata(), "signatureVersion")
	for _, application := range []string{strings.TrimPrefix(t.Tag, "signedData"), t.content().NotNil().Tag} {
		if strings.EqualFold(version, nsAORTA+application+"/1") {
			return nil
		}
	}
	return say.Errorf("the token has the unknown version %.120q", version)
}

// checkDate wants seconds unless the date is one that the message has too.
func (t token) checkDate(b *body, at time.Time) error {
	when, digits, ok := record.ParseHL7Time(t.dateTime())
	switch {
	case !ok || digits < 14 && !b.texts[t.dateTime()]:
		return say.Errorf("the token's date %.40q is not a date of the required precision", t.dateTime())
	case when.After(at.Add(clockSkew)):
		return say.Errorf("the token's date %s lies after %s UTC", record.ShowHL7Time(t.dateTime()), at.UTC().Format(say.DateTime))
	}
	return nil
}
