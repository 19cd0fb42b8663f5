package hl7v2

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/html/charset"

	"tsdesk/internal/ground/say"
)

// The fields of an OBX segment.
const (
	obxType       = 2
	obxIdentifier = 3
	obxSubID      = 4
	obxValue      = 5
	obxUnits      = 6
	obxRange      = 7
	obxFlags      = 8
	obxStatus     = 11
	obxTime       = 14
)

// place is a component of a value, or one of its subcomponents.
type place struct{ component, subcomponent int }

// layouts lists, in signing order, what is signed of each composite type. Any other type is signed whole, as text.
var layouts = map[string][]place{
	"SN":  {{1, 0}, {2, 0}, {3, 0}, {4, 0}},
	"XCN": {{1, 0}, {2, 0}, {3, 0}, {4, 0}, {5, 0}, {6, 0}},
	"XPN": {{1, 0}, {2, 0}, {3, 0}, {4, 0}, {5, 0}},
	"ED":  {{1, 1}, {1, 2}, {1, 3}, {2, 0}, {3, 0}, {4, 0}, {5, 0}},
	"RP":  {{1, 0}, {3, 0}, {2, 1}, {2, 2}, {2, 3}, {4, 0}},
	"EI":  {{1, 0}, {2, 0}, {3, 0}, {4, 0}},
}

// signedValues gives the signed parts of each of an observation's values.
func signedValues(obx segment) [][]string {
	kind, values := obx.get(obxType), obx.repeats(obxValue)
	if kind == "SN" { // signed once, even when empty
		values = []string{nth(obx.get(obxValue), obx.repetition, 1)}
	}
	var signed [][]string
	for _, value := range values {
		parts := []string{value}
		if layout, composite := layouts[kind]; composite {
			parts = nil
			for _, p := range layout {
				part := nth(value, obx.component, p.component)
				if p.subcomponent > 0 {
					part = nth(part, obx.subcomponent, p.subcomponent)
				}
				parts = append(parts, part)
			}
		}
		signed = append(signed, parts)
	}
	return signed
}

// signedText builds what is signed or hashed. With extraDot, SN values are written as in the specification's example,
// which has one full stop more before them than its pseudo-code gives.
func signedText(observations []segment, extraDot bool) string {
	var b strings.Builder
	add := func(parts ...string) {
		for _, part := range parts {
			b.WriteString(part)
			b.WriteByte('.')
		}
	}
	for _, obx := range observations {
		add(obx.get(obxType), obx.at(obxIdentifier, 1), obx.at(obxIdentifier, 2), obx.at(obxIdentifier, 3), obx.get(obxSubID))
		add(obx.at(obxUnits, 1), obx.at(obxUnits, 2), obx.at(obxUnits, 3), obx.get(obxRange))
		add(obx.repeats(obxFlags)...)
		add(status(obx), obx.at(obxTime, 1))
		if extraDot && isNumeric(obx) {
			add("")
		}
		add(slices.Concat(signedValues(obx)...)...)
		b.WriteString("\r\n")
	}
	return b.String()
}

func status(obx segment) string {
	if s := obx.get(obxStatus); s != "" {
		return s
	}
	return "F"
}

func isNumeric(obx segment) bool { return obx.get(obxType) == "SN" }

// candidate is one reading of what the signer signed.
type candidate struct {
	data     []byte
	extraDot bool
}

// candidates gives each reading that the specification leaves open: the SN dot, the escape character of a message
// with delimiters of its own, and the encoding of a message that may have been converted since.
func candidates(observations []segment, encoding string) []candidate {
	legacy, name := charset.Lookup(encoding)
	if legacy == nil || strings.HasPrefix(name, "utf-") {
		legacy, _ = charset.Lookup("windows-1252")
	}
	var all []candidate
	for _, extraDot := range []bool{false, true} {
		if extraDot && !slices.ContainsFunc(observations, isNumeric) {
			break
		}
		text := signedText(observations, extraDot)
		texts := []string{text}
		if escape := observations[0].escape; escape != `\` && escape != "." && !strings.Contains(text, `\`) {
			texts = append(texts, strings.ReplaceAll(text, escape, `\`))
		}
		for _, text := range texts {
			all = append(all, candidate{[]byte(text), extraDot})
			encoded, _ := legacy.NewEncoder().String(text)
			if back, _ := legacy.NewDecoder().String(encoded); encoded != text && back == text {
				all = append(all, candidate{[]byte(encoded), extraDot})
			}
		}
	}
	return all
}

var structuredNumeric = regexp.MustCompile(`^(|[<>]=?|=|<>)\n([+-]?\d*\.?\d*)\n[-+/.:]?\n([+-]?\d*\.?\d*)$`)

// checkNumbers refuses an SN value that is none. Full stops also separate the signed parts, so without this check
// "^1.5" could be turned into "1^5" under the same signature.
func checkNumbers(observations []segment) error {
	for _, obx := range observations {
		if isNumeric(obx) && !structuredNumeric.MatchString(strings.Join(signedValues(obx)[0], "\n")) {
			return say.Errorf("the value of observation %.20q is not a structured number, so its signed text is ambiguous", obx.get(1))
		}
	}
	return nil
}
