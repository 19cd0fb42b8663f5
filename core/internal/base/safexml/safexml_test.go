package safexml

import (
	"strings"
	"testing"
)

func TestDecode(t *testing.T) {
	declared := func(label string) string { return `<?xml version='1.0' encoding='` + label + `'?>` }
	for name, c := range map[string]struct {
		content, want string
		guessed       bool
	}{
		"UTF-8 with a mark":       {"\uFEFF<é>", "<é>", false},
		"UTF-16 LE":               {"\xff\xfe<\x00\xe9\x00>\x00", "<é>", false},
		"UTF-16 BE without mark":  {"\x00<\x00a\x00\xe9\x00>", "<aé>", false},
		"UTF-32":                  {"\xff\xfe\x00\x00\xe9\x00\x00\x00", "é", false},
		"Windows-1252":            {declared("windows-1252") + "\x80\x9c", "€œ", false},
		"ISO-8859-15":             {declared("ISO-8859-15") + "\xa4", "€", false},
		"bytes that claim UTF-16": {declared("utf-16") + "é", "é", false},
		"a stray byte":            {"<ë\xe9ö>", "<ëéö>", true},
		"legacy, undeclared":      {"<\xe9>", "<é>", true},
		"legacy, declared UTF-8":  {declared("UTF-8") + "\xe9", "é", true},
		"UTF-8, declared legacy":  {declared("ISO-8859-1") + "é", "?>é", true},
	} {
		if got := Decode([]byte(c.content)); !strings.HasSuffix(got.Text, c.want) || got.Guessed != c.guessed || strings.Contains(got.Text, "\uFEFF") {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestRefusals(t *testing.T) {
	var attributes strings.Builder
	for i := range MaxAttributes + 1 {
		attributes.WriteString(" " + strings.Repeat("a", i+1) + "=''")
	}
	for content, why := range map[string]string{
		`<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>`: "document type",
		`<!DOCTYPE a SYSTEM "a.dtd"><a/>`:          "document type",
		"<a>&e;</a>":                               "entity",
		"<a>\n<b></a>":                             "line 2: the end tag a",
		"<a>":                                      "ends before",
		"<!-- -->":                                 "ends before",
		"<a/><a/>":                                 "outside the root",
		"<a/>x":                                    "outside the root",
		"<a b='1' b='2'/>":                         "twice",
		"<p:a/>":                                   "not declared",
		"<a" + attributes.String() + "/>":          "attributes",
		strings.Repeat("<a>", MaxDepth+1):          "levels deep",
		"<a>" + strings.Repeat("<b/>", MaxNodes):   "parts",
		strings.Repeat(" ", MaxSize+1):             "larger",
	} {
		if _, err := Parse([]byte(content)); err == nil || !strings.Contains(err.Error(), why) {
			t.Errorf("%.40q: %v, want %q", content, err, why)
		}
		if Skim(content, Outline{"a": nil}) != nil {
			t.Errorf("%.40q is skimmed", content)
		}
	}
}
