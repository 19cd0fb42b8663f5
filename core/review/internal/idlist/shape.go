package idlist

import (
	"regexp"
	"strings"
	"unicode"
)

var (
	moment = regexp.MustCompile(`^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d|\d{4})|\d\d?:\d\d|` +
		`\d\d?[- ](?i:jan|f[eé][bv]|m[aä]a?r|mrt|a[pv]r|m[ae][iy]|ju[nli]|aug|ao[uû]|sep|o[ck]t|nov|d[eé]c)\pL*\.?[- ]\d{2,4})($|[ T:])`)
	hash = regexp.MustCompile(`^(?i:(sha-?256[:=]|0x)?[0-9a-f]{64}|[a-z0-9+/]{43}=)$`)
	// boxName is what Reporting Services and other tools call a column that nobody named, or a report's designer its title.
	boxName = regexp.MustCompile(`^(?i:(textbox|tekstvak|zonedetexte)\d*|(column|kolom|colonne|field|veld|champ|expr)_?\d{1,4})$|` +
		`^(txt|lbl|Report|Total|Page|Execution|Footer|Header|Title)\p{Lu}\p{Ll}\pL*\d{0,2}$`)
	// boxLike may be the name that a report's designer gave a text box, such as txtTitle2.
	boxLike = regexp.MustCompile(`^\pL[\pL_]{3,}\d{1,2}$`)
	// spacedID is an id that was typed with spaces, or has a remark after it.
	spacedID = regexp.MustCompile(`^(\pL{1,4} )?\S*\d\S*( |$)`)
	// mangled is what a spreadsheet leaves of a long number, of one that does not fit its column, or of a formula.
	mangled = regexp.MustCompile(`^(\d([.,]\d+)?[eE]\+\d{1,3}|\d[.,]\d+[eE]-?\d{1,3}|#{2,}|#[A-Z/0.]+[!?]|#N/[AB]|#N\.?A)$`)
)

func isData(cell string) bool {
	return looksLikeID(cell) || moment.MatchString(cell) || cell == uncalculated
}

// looksLikeID reports whether a cell is a hash, or one word with a digit in it that is neither a date nor a header
// such as MSH-10.
func looksLikeID(cell string) bool {
	if !hasDigit(cell) || hasSpace(cell) {
		return hash.MatchString(cell)
	}
	return !moment.MatchString(cell) && !boxName.MatchString(cell) && rank(cell) <= 0
}

func hasDigit(text string) bool { return strings.ContainsFunc(text, unicode.IsDigit) }

func hasSpace(text string) bool { return strings.ContainsFunc(text, unicode.IsSpace) }

func isNumber(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

// shape is what the ids of one system have in common.
type shape struct {
	length          int
	letters, digits bool
	marks           uint64 // a bit for each other character
}

func shapeOf(text string) shape {
	s := shape{length: len(text)}
	for _, r := range text {
		switch {
		case unicode.IsLetter(r):
			s.letters = true
		case unicode.IsDigit(r):
			s.digits = true
		default:
			s.marks |= 1 << (r % 64)
		}
	}
	return s
}

// shapes are those of a list's ids. They tell an id that has strayed from the numbers in a title or a footer.
type shapes map[shape]bool

// fit allows for a counter that has gained or lost a digit.
func (all shapes) fit(text string) bool {
	s := shapeOf(text)
	for s.length = len(text) - 1; s.length <= len(text)+1; s.length++ {
		if all[s] {
			return text != ""
		}
	}
	return false
}
