// Package say holds words for people, in English, Dutch and French.
//
// Code writes the English as a literal, say.T("Bag %d is missing.", id), and whoever shows the text picks the
// language. The translations are in assets/translations; a test fails when one is missing or unused.
package say

import (
	"encoding/json"
	"fmt"
	"strings"
)

// Language is an ISO 639-1 code.
type Language string

// The languages that every text has.
const (
	English Language = "en"
	Dutch   Language = "nl"
	French  Language = "fr"
)

// Layouts for times. They are numeric, so they read the same in each language.
const (
	Date     = "02/01/2006"
	Clock    = "15:04"
	DateTime = "02/01/2006 15:04:05"
)

// LanguageOf picks the language for a locale such as "nl_BE.UTF-8". Anything unknown gives English.
func LanguageOf(locale string) Language {
	for _, l := range []Language{Dutch, French} {
		if strings.HasPrefix(strings.ToLower(locale), string(l)) {
			return l
		}
	}
	return English
}

// Text is a phrase that has not been put in a language yet. The zero Text is empty.
type Text struct {
	format string
	args   []any
	fixed  *versions // set when the text was read back from storage
}

// T makes a text from an English format, which must be a literal. Arguments that are a Text, or an error from
// Errorf, are translated with it.
func T(format string, args ...any) Text { return Text{format: format, args: args} }

// N is T with a singular and a plural. The count is the formats' first argument.
func N[I ~int | ~int64](count I, one, many string, args ...any) Text {
	format := many
	if count == 1 {
		format = one
	}
	return Text{format: format, args: append([]any{count}, args...)}
}

// Verbatim is a text that is the same in every language: a name, a number, what a user wrote.
func Verbatim(s string) Text {
	if s == "" {
		return Text{}
	}
	return Text{fixed: &versions{English: s}}
}

// Join puts texts one after the other, leaving out the empty ones.
func Join(separator string, texts ...Text) Text {
	var args []any
	for _, t := range texts {
		if !t.IsZero() {
			args = append(args, t)
		}
	}
	if len(args) == 0 {
		return Text{}
	}
	return Text{format: "%s" + strings.Repeat(strings.ReplaceAll(separator, "%", "%%")+"%s", len(args)-1), args: args}
}

// IsZero reports whether the text is empty.
func (t Text) IsZero() bool { return t.format == "" && t.fixed == nil }

// String gives the English.
func (t Text) String() string { return t.In(English) }

// In gives the text in a language.
func (t Text) In(l Language) string {
	if t.fixed != nil {
		return t.fixed.in(l)
	}
	args := make([]any, len(t.args))
	for i, arg := range t.args {
		switch arg := arg.(type) {
		case Text:
			args[i] = arg.In(l)
		case error:
			args[i] = Explain(arg).In(l)
		default:
			args[i] = arg
		}
	}
	return fmt.Sprintf(strings.ReplaceAll(translate(t.format, l), "%w", "%s"), args...)
}

// MarshalJSON keeps all three languages, so that a stored text outlives the catalogue that it came from.
func (t Text) MarshalJSON() ([]byte, error) {
	return json.Marshal(versions{English: t.In(English), Dutch: t.In(Dutch), French: t.In(French)})
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (t *Text) UnmarshalJSON(data []byte) error {
	var v versions
	if err := json.Unmarshal(data, &v); err != nil {
		return err
	}
	*t = Text{}
	if v.English != "" {
		t.fixed = &v
	}
	return nil
}
