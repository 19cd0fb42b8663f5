package idlist

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// numberFormat is one of the two kinds that matter to a list: a date, which is no id, and a pattern of digits such as
// 000000 or "RX-"0000, which is part of one. Nil stands for any other.
type numberFormat struct {
	date    bool
	pattern []rune // the characters to show, with digit and optionalDigit among them
}

const (
	digit         = -1
	optionalDigit = -2
)

var dateFormat = &numberFormat{date: true}

func (w *workbook) readFormats(name string) error {
	byID := map[string]*numberFormat{}
	for _, id := range []int{14, 15, 16, 17, 18, 19, 20, 21, 22, 45, 46, 47} { // built in: ECMA-376, part 1, 18.8.30
		byID[strconv.Itoa(id)] = dateFormat
	}
	return w.walk(name, visitor{open: func(e element) error {
		switch {
		case e.is("numFmts", "numFmt"):
			const overhead = 200
			id, code := e.attr("numFmtId"), e.attr("formatCode")
			byID[id] = parseFormat(code)
			return w.keep(len(id) + 8*len(code) + overhead)
		case e.is("cellXfs", "xf"):
			w.formats = append(w.formats, byID[e.attr("numFmtId")])
			return w.keep(32)
		}
		return nil
	}})
}

// formatOf takes a style that is empty or unknown for the first.
func (w *workbook) formatOf(style string) *numberFormat {
	if i, _ := strconv.Atoi(style); i >= 0 && i < len(w.formats) {
		return w.formats[i]
	}
	return nil
}

var formatToken = regexp.MustCompile(`(?i)"[^"]*"|\[[^\]]*\]|[\\_*].|general|.`)

// parseFormat reads the part of a format that is for numbers above zero.
func parseFormat(code string) *numberFormat {
	var f numberFormat
	if len(code) > MaxID {
		return nil
	}
	for _, token := range formatToken.FindAllString(code, -1) {
		if token == ";" {
			break
		}
		switch first := token[0]; {
		case first == '"' || first == '\\':
			f.pattern = append(f.pattern, []rune(strings.TrimSuffix(token[1:], `"`))...)
		case strings.HasPrefix(token, "[<") || strings.HasPrefix(token, "[>") || strings.HasPrefix(token, "[="):
			return nil
		case first == '[' || first == '_' || first == '*': // a colour, a language or padding
		case len(token) > 1 && first|0x20 == 'g', strings.Contains(".,%eE?@", token):
			return nil
		case strings.Contains("dmyhsDMYHS", token):
			return dateFormat
		case first == '0':
			f.pattern = append(f.pattern, digit)
		case first == '#':
			f.pattern = append(f.pattern, optionalDigit)
		default:
			f.pattern = append(f.pattern, []rune(token)...)
		}
	}
	if !slices.ContainsFunc(f.pattern, isPlaceholder) {
		return nil
	}
	return &f
}

func isPlaceholder(r rune) bool { return r < 0 }

func (f *numberFormat) show(number string) string {
	switch {
	case f == nil:
		return number
	case f.date:
		return asDate(number)
	case !isNumber(number):
		return number
	}
	var shown []rune // from the right
	digits, first := []rune(number), slices.IndexFunc(f.pattern, isPlaceholder)
	for i, r := range slices.Backward(f.pattern) {
		switch {
		case !isPlaceholder(r):
			shown = append(shown, r)
		case len(digits) > 0 && i == first:
			slices.Reverse(digits)
			shown = append(shown, digits...)
		case len(digits) > 0:
			shown, digits = append(shown, digits[len(digits)-1]), digits[:len(digits)-1]
		case r == digit:
			shown = append(shown, '0')
		}
	}
	slices.Reverse(shown)
	return string(shown)
}

// asDate serves only to tell a date from an id, so it does not ask from which year the workbook counts.
func asDate(number string) string {
	const year2200 = 109_575
	days, err := strconv.ParseFloat(number, 64)
	if err != nil || !(days >= 0 && days < year2200) {
		return number
	}
	return time.Date(1899, 12, 30+int(days), 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
}

var storedNumber = regexp.MustCompile(`^\d(\.\d+)?[eE]\+?\d{1,3}$|^[1-9]\d*\.0+$`)

// wholeNumber writes out a number that a workbook stores with an exponent or as 123.0, unless it has more than the 15
// digits that a spreadsheet keeps.
func wholeNumber(cell string) string {
	if !isNumber(cell) && storedNumber.MatchString(cell) {
		if n, err := strconv.ParseFloat(cell, 64); err == nil && n < 1e15 {
			return strconv.FormatFloat(n, 'f', -1, 64)
		}
	}
	return cell
}
