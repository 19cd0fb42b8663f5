// Package entrytest is what the tests of the formats share.
package entrytest

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/entry"
	"tsdesk/core/entry/internal/record"
	"tsdesk/core/trust"
	"tsdesk/internal/testkit/signer"
)

// Stamped is when the records in tests were stamped.
var Stamped = time.Date(2026, 3, 2, 12, 0, 0, 0, time.UTC)

// Brussels is the zone in which times are shown.
var Brussels = record.Belgium

// Read reads a record as of Stamped, and trusts these signers.
func Read(content string, trusted ...signer.Signer) entry.Record {
	store := trust.New()
	for _, s := range trusted {
		store = trust.Merge(store, trust.New(s.Certificate))
	}
	return entry.Read([]byte(content), entry.Options{Trust: store, At: Stamped})
}

// Change replaces each old text by the new one after it. An old text that is not there fails the test.
func Change(t testing.TB, content string, oldNew ...string) string {
	t.Helper()
	for pair := range slices.Chunk(oldNew, 2) {
		if !strings.Contains(content, pair[0]) {
			t.Fatalf("%q is not in the record", pair[0])
		}
		content = strings.ReplaceAll(content, pair[0], pair[1])
	}
	return content
}

// Between gives the first stretch of content that runs from one text up to and including another.
func Between(content, from, to string) string {
	rest := content[strings.Index(content, from):]
	return rest[:len(from)+strings.Index(rest[len(from):], to)+len(to)]
}

// Codes gives the codes of the notes of one level, sorted and with spaces between them.
func Codes(r entry.Record, level entry.Level) string {
	var codes []string
	for _, note := range r.Notes {
		if note.Level == level {
			codes = append(codes, note.Code)
		}
	}
	slices.Sort(codes)
	return strings.Join(codes, " ")
}

// Shown gives all that a record shows, with "[outside]" before each line that is marked as unsigned.
func Shown(r entry.Record) string {
	var b strings.Builder
	part := func(unsigned bool, title, text string, fields []entry.Field) {
		mark := ""
		if unsigned {
			mark = "[outside] "
		}
		fmt.Fprintf(&b, "%s%s: %s\n", mark, title, text)
		for _, f := range fields {
			fmt.Fprintf(&b, "%s%s: %s\n", mark, f.Label, f.Value)
		}
	}
	for _, p := range slices.Concat(r.Patients, r.Authors) {
		fmt.Fprintln(&b, p.Label())
	}
	for _, m := range r.Medicines {
		part(m.Unsigned, m.Label().String(), m.Dosage.String(), m.Details)
	}
	for _, s := range r.Sections {
		part(s.Unsigned, s.Title.String(), s.Text, s.Fields)
	}
	fmt.Fprintln(&b, r.Signature.Summary())
	for _, note := range r.Notes {
		fmt.Fprintln(&b, note.Text)
	}
	return b.String()
}

// Shows fails the test unless the record shows each of these texts.
func Shows(t testing.TB, r entry.Record, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if shown := Shown(r); !strings.Contains(shown, text) {
			t.Errorf("%q is not in:\n%s", text, shown)
		}
	}
}

// Has fails the test unless the record has this verdict, and exactly these problems.
func Has(t testing.TB, r entry.Record, status entry.Status, problems string) {
	t.Helper()
	if got := Codes(r, entry.Problem); r.Signature.Status != status || got != problems {
		t.Errorf("%s with the problems %q, want %s with %q:\n%s", r.Signature.Status, got, status, problems, Shown(r))
	}
}
