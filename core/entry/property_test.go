package entry_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"tsdesk/core/entry"
	. "tsdesk/core/entry/internal/entrytest"
	"tsdesk/core/internal/evidence/specimen"
	"tsdesk/internal/testkit"
)

// The places of values, each in a pattern's only group.
var (
	xmlValues  = regexp.MustCompile(`>\s*([^<>\s][^<>]*)<|\s[\w:]+="([^"<]+)"`)
	jsonValues = regexp.MustCompile(`[:\[,]\s*(?:"((?:[^"\\]|\\.)+)"|(-?\d[\d.]*|true|false))(\s*:)?`)
	hl7Values  = regexp.MustCompile(`[|^~&]([^|^~&\\\r\n]+)`)
	// These hold no values, but say how the others are written.
	markup = regexp.MustCompile(`(?s)<\?.*?\?>|<!--.*?-->|\sxmlns(:\w+)?="[^"]*"`)
)

// places gives the start and end of every value in a record.
func places(content string) (all [][2]int) {
	pattern := hl7Values
	switch strings.TrimLeft(content, "\uFEFF \r\n")[0] {
	case '<':
		pattern = xmlValues
		content = markup.ReplaceAllStringFunc(content, func(s string) string { return strings.Repeat(" ", len(s)) })
	case '{':
		pattern = jsonValues
	}
	for _, m := range pattern.FindAllStringSubmatchIndex(content, -1) {
		if isName := len(m) > 6 && m[6] >= 0; isName {
			continue
		}
		for group := range slices.Chunk(m[2:min(len(m), 6)], 2) {
			if group[0] >= 0 {
				if value := strings.TrimRight(content[group[0]:group[1]], " \t\r\n"); value != "" {
					all = append(all, [2]int{group[0], group[0] + len(value)})
				}
			}
		}
	}
	return all
}

// others gives values to put in the place of one: a plausible one, and one that no table knows.
func others(value string) []string {
	switch last := value[len(value)-1]; {
	case value == "true":
		return []string{"false"}
	case value == "false":
		return []string{"true"}
	case last >= '0' && last <= '9':
		return []string{value[:len(value)-1] + string('0'+(last-'0'+7)%10), value + "73"}
	}
	return []string{value + "Zq"}
}

// view is all that a person is shown.
func view(content string) string {
	r := Read(content)
	text := fmt.Sprint(r.Title, r.Time, r.Patients, r.Authors) + Shown(r)
	for _, m := range r.Medicines {
		text += fmt.Sprint(m.Patient, m.Author)
	}
	return text
}

// unnoticed changes values one at a time, at most so many, and gives the places where the view stayed the same.
func unnoticed(content string, most int) (missed []string, tried int) {
	before, all := view(content), places(content)
	for i := 0; i < len(all); i += 1 + len(all)/most {
		start, end := all[i][0], all[i][1]
		for _, other := range others(content[start:end]) {
			if tried++; view(content[:start]+other+content[end:]) == before {
				missed = append(missed, fmt.Sprintf("%q→%.40q", content[max(0, start-50):min(end, start+40)], other))
			}
		}
	}
	return missed, tried
}

func TestChangingAnyValueChangesTheView(t *testing.T) {
	example := specimen.Example(1, Stamped)
	records := map[string]string{"KMEHR specimen": string(specimen.KMEHR(example)), "FHIR specimen": string(specimen.FHIR(example))}
	for _, folder := range []string{"cases", "full", "field"} {
		for _, path := range testkit.Must(filepath.Glob(filepath.Join("testdata", folder, "*"))) {
			// The XML encoding of HL7 v2 states delimiters that mean nothing in it.
			if name := filepath.Base(path); name != "hl7-xml-encoding.xml" && filepath.Ext(name) != ".pdf" {
				records[path] = string(testkit.Must(os.ReadFile(path)))
			}
		}
	}
	for name, content := range records {
		missed, tried := unnoticed(content, 10_000)
		if len(missed) > 0 || tried < 7 || Read(content).Format == entry.Unknown {
			t.Errorf("%s: of %d changes, these went unnoticed:\n%s", name, tried, strings.Join(missed, "\n"))
		}
	}
}

// TestOnOtherPeoplesRecords runs over the files in the folder that TSDESK_RECORDS names, and over the reference samples.
func TestOnOtherPeoplesRecords(t *testing.T) {
	folder := os.Getenv("TSDESK_RECORDS")
	if folder == "" {
		folder = filepath.Dir(testkit.Reference(t, "samples/kmehr/prescription-recipe-1.7.xml"))
	}
	formats, changes := map[string]int{}, 0
	for _, path := range testkit.Must(filepath.Glob(filepath.Join(folder, "*"))) {
		content := string(testkit.Must(os.ReadFile(path)))
		r := Read(content)
		if formats[r.Format]++; strings.Contains(Codes(r, entry.CannotTell), "reader-failed") {
			t.Errorf("%s: %s", path, Shown(r))
		}
		if r.Format != entry.Unknown && r.Format != "pdf" {
			missed, tried := unnoticed(content, 40)
			if changes += tried; len(missed) > 0 {
				t.Errorf("%s: these changes went unnoticed:\n%s", path, strings.Join(missed, "\n"))
			}
		}
	}
	t.Logf("formats %v, with %d changed values", formats, changes)
}
