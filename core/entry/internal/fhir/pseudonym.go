package fhir

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"regexp"
	"strings"

	"tsdesk/internal/ground/say"
)

// The Belgian extensions.
const (
	extensionBase      = "https://www.ehealth.fgov.be/standards/fhir/infsec/StructureDefinition/"
	extPseudonym       = extensionBase + "be-ext-pseudonymization"
	extKey             = extensionBase + "be-ext-key-pseudonymization"
	extIntendedProfile = extensionBase + "be-ext-intended-profile"
)

const (
	direct    = "direct"
	encrypted = "encrypted"
)

// The guide writes the prefix with and without "ehealth".
var prefixed = regexp.MustCompile(`(?s)^urn:be:fgov:(?:ehealth:)?pseudo(-encrypted)?:v(\d+):(.*)$`)

// form is what a pseudonym says about itself.
type form struct {
	format, version string
	keyID           string
	whole           bool // it has every part that its format and version call for
}

func formOf(value string) (form, bool) {
	m := prefixed.FindStringSubmatch(value)
	if m == nil {
		return form{format: direct, version: "1", whole: true}, isPoint(value)
	}
	f := form{format: direct, version: m[2]}
	first, second, _ := strings.Cut(m[3], ":")
	switch {
	case m[1] != "":
		f.format, f.keyID, f.whole = encrypted, first, f.version == "1" && first != "" && second != ""
	case f.version == "1":
		f.whole = isPoint(m[3])
	case f.version == "2":
		f.whole = first != "" && second != ""
	}
	return f, true
}

// isPoint reports whether value is JSON with x, y and transitInfo, in any flavour of base64.
func isPoint(value string) bool {
	if !strings.HasPrefix(value, "e") { // as does everything that starts with a brace
		return false
	}
	data, err := base64.RawStdEncoding.DecodeString(strings.NewReplacer("-", "+", "_", "/", "=", "").Replace(value))
	var point struct{ X, Y, TransitInfo string }
	return err == nil && json.Unmarshal(data, &point) == nil && point.X != "" && point.Y != "" && point.TransitInfo != ""
}

// isPseudonym errs on the safe side: the mark or the form is enough.
func (n *node) isPseudonym() bool {
	if n == nil {
		return false
	}
	_, formed := formOf(n.value)
	return formed || len(n.extensions(extPseudonym)) > 0
}

// plain gives a value, or nothing if it is a pseudonym.
func plain(n *node) string {
	if n.isPseudonym() {
		return ""
	}
	return n.raw()
}

func (n *node) setting(name, kind string) string {
	if found := n.extensions(name); len(found) == 1 {
		return found[0].raw(kind)
	}
	return ""
}

func (r *reader) checkPseudonym(n *node, keys map[string]bool) {
	f, formed := formOf(n.value)
	if !formed || !f.whole {
		r.problem("pseudonym-form", say.T("%s has none of the forms of a pseudonym.", n.path()))
	}
	if f.format == encrypted && !keys[f.keyID] {
		r.problem("pseudonym-key-missing", say.T("%s is encrypted, but the resource's meta section has no key with that id.", n.path()))
	}
	marks := n.extensions(extPseudonym)
	if len(marks) == 0 {
		r.problem("pseudonym-unmarked", say.T("%s is a pseudonym, but lacks the extension that marks it as one.", n.path()))
		return
	}
	mark := marks[0]
	if mark.setting("marker", "valueBoolean") != "true" {
		r.problem("pseudonym-marker", say.T("The pseudonym extension of %s must have one marker that is true.", n.path()))
	}
	if format := cmp.Or(mark.setting("format", "valueCode"), direct); formed && format != f.format {
		r.problem("pseudonym-format", say.T("The extension of %s gives the format %q, but the pseudonym has %q.", n.path(), format, f.format))
	}
	version := cmp.Or(mark.setting("version", "valuePositiveInt"), mark.setting("version", "valueInteger"), "1")
	if formed && version != f.version {
		r.problem("pseudonym-version", say.T("The extension of %s gives the version %q, but the pseudonym has %q.", n.path(), version, f.version))
	}
}

// checkKeys checks the keys for encrypted fields, and gives their ids.
func (r *reader) checkKeys(resource *node) map[string]bool {
	ids := map[string]bool{}
	for _, meta := range append(resource.all("meta"), resource.all("contained", "meta")...) {
		for _, extension := range meta.extensions(extKey) {
			ids[extension.raw("id")] = true
			r.technicalExtension(extension)
			keys := extension.extensions("key")
			if extension.raw("id") == "" || len(keys) != 1 || keys[0].raw("valueString") == "" {
				r.problem("key-incomplete", say.T("The key extension of %s must have an id and exactly one key.", resource.path()))
			} else if f, formed := formOf(keys[0].raw("valueString")); !formed || f.format != direct {
				r.problem("key-not-pseudonymised", say.T("The key of %s is not a direct pseudonym.", resource.path()))
			}
		}
	}
	return ids
}
