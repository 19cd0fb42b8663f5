// Package worst makes the entries, within the stated limits, that cost each reader the most memory.
package worst

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"fmt"
	"strconv"
	"strings"
)

// MaxSize is the size of the largest entry that is taken in and read.
const MaxSize = 16 << 20

// Input is one costly entry.
type Input struct {
	Name string                // the reader, a dash, and what makes the entry costly
	Make func(size int) []byte // gives an entry of at most size bytes, which is at least 4 KiB
}

// Inputs gives the costly entries of every reader. Each is made on demand, since together they are large.
func Inputs() []Input {
	return []Input{
		{"text-words", filled("", word, "")},
		{"text-lines", filled("x", same("\n"), "x")},
		{"text-accents", filled("", same("\x80"), "")},
		{"hl7-words", filled(order+"NTE|1||", word, "\r")},
		{"hl7-fields", filled(order+"RXE", same("|"), "x\r")},
		{"hl7-components", filled(order+"RXE||", same("^"), "x\r")},
		{"hl7-repetitions", filled(header+"PID|1||", same("~"), "1\r")},
		{"hl7-identifiers", filled(header+"PID|1||", same("1~"), "1\r")},
		{"hl7-escapes", filled(header+"PID|1||1||", same(`\`), "\r")},
		{"hl7-name", filled(header+"PID|1||1||", same("a "), "\r")},
		{"hl7-observation", filled(order+"OBX|1|XCN|1||", same("a~"), "\r")},
		{"hl7-segments", counted(header, 9_900, same("ORC|NW|1\rRXE|1^BID|1^Verzonnine|1||mg"+strings.Repeat("|a^b", 400)+"\r"), "")},
		{"hl7-values", filled(order+"ZZZ", same("|a"), "\r")},
		{"hl7-one-order", counted(header+"ORC|NW||||||"+strings.Repeat("^BID~", 400)+"\r", 19_000, same("RXE||1\r"), "")},
		{"hl7-patients", counted(header, 19_000, func(i int) string { return "PID|1||1||" + longName(i) + "\r" }, "")},
		{"hl7-mended", filled(strings.Replace(order, `\`, `\\`, 1)+"NTE|1||", same("\x80 "), "\r")},
		{"hl7xml-fields", counted(v2xml, 160_000, same("<NTE><NTE.3>a</NTE.3></NTE>"), "</RDE_O11>")},
		{"fhir-numbers", filled(request+`"x":[`, same("0,"), "0]}")},
		{"fhir-objects", counted(request+`"dosageInstruction":[`, 240_000, same(`{"text":"a"},`), "{}]}")},
		{"fhir-words", filled(request+`"note":[{"text":"`, word, `"}]}`)},
		{"fhir-resources", counted(bundle, 60_000, resource, "{}]}")},
		{"fhir-references", counted(bundle+compound, 20_000, same(referring), "{}]}")},
		{"fhirxml-elements", counted(fhirXML, 160_000, same(`<note id="a"/>`), "</MedicationRequest>")},
		{"kmehr-elements", counted(kmehr, 240_000, same("<item/>"), kmehrEnd)},
		{"kmehr-medicines", counted(kmehr, 60_000, same(`<item><cd S="CD-ITEM">medication</cd></item>`), kmehrEnd)},
		{"kmehr-authors", counted(kmehr+"<author>", 95_000, author, "</author>"+kmehrEnd)},
		{"kmehr-words", filled(kmehr+"<text>", word, "</text>"+kmehrEnd)},
		{"cda-medicines", counted(cda, 45_000, same(act), cdaEnd)},
		{"cda-words", filled(cda+"<text>", same("a "), "</text>"+cdaEnd)},
		{"hl7v3-requests", counted(v3, 240_000, same("<medicationAdministrationRequest/>"), v3End)},
		{"audit-objects", counted("<AuditMessage><EventIdentification/>", 240_000, same("<ActiveParticipant/>"), "</AuditMessage>")},
		{"audit-syslog", filled("", same("<85>1 - - - - - - <AuditMessage><a/></AuditMessage>\n"), "")},
		{"xml-attributes", filled("<a", same(` a=""`), "/>")},
		{"xml-elements", filled("<a>", same("<b/>"), "</a>")},
		{"envelope-base64", inBase64},
		{"envelope-gzip", inGzip},
		{"envelope-escaped", counted("<a>", 100, same("<b>&lt;kmehrmessage>"+strings.Repeat("&lt;folder/>", 13_000)+"&lt;/kmehrmessage></b>"), "</a>")},
		{"pdf-text", pdf},
	}
}

const (
	header    = "MSH|^~\\&|WARD|H|PHARMACY|H|20260302120000||RDE^O11|1|P|2.5\r"
	order     = header + "PID|1||1||Verzonnen^Anna\rORC|NW|1\r"
	v2xml     = `<RDE_O11 xmlns="urn:hl7-org:v2xml"><MSH><MSH.1>|</MSH.1><MSH.2>^~\&amp;</MSH.2></MSH>`
	request   = `{"resourceType":"MedicationRequest","subject":{"display":"Anna Verzonnen"},`
	bundle    = `{"resourceType":"Bundle","entry":[`
	fhirXML   = `<MedicationRequest xmlns="http://hl7.org/fhir">`
	kmehr     = `<kmehrmessage xmlns="http://www.ehealth.fgov.be/standards/kmehr/schema/v1"><folder><transaction>`
	kmehrEnd  = "</transaction></folder></kmehrmessage>"
	cda       = `<ClinicalDocument xmlns="urn:hl7-org:v3"><component><structuredBody><component><section>`
	cdaEnd    = "</section></component></structuredBody></component></ClinicalDocument>"
	act       = "<entry><supply><product><manufacturedProduct><manufacturedMaterial/></manufacturedProduct></product></supply></entry>"
	referring = `{"resource":{"resourceType":"MedicationRequest","medicationReference":{"reference":"Medication/m"}}},`
	v3        = `<prescription xmlns="urn:hl7-org:v3"><directTarget><prescribedMedication><therapeuticAgentOf>`
	v3End     = "</therapeuticAgentOf></prescribedMedication></directTarget></prescription>"
)

var compound = `{"resource":{"resourceType":"Medication","id":"m","ingredient":[` +
	strings.Repeat(`{"itemReference":{"reference":"Medication/m"}},`, 50) + `{}]}},`

// longName has as many words as a name is searched by.
func longName(i int) string {
	var name strings.Builder
	for k := range 12 {
		fmt.Fprintf(&name, "n%07x ", 12*i+k)
	}
	return name.String()
}

func author(i int) string { return "<hcparty><name>" + longName(i) + "</name></hcparty>" }

func same(piece string) func(int) string { return func(int) string { return piece } }

func word(i int) string { return "w" + strconv.FormatInt(int64(i), 16) + " " }

func resource(i int) string {
	return fmt.Sprintf(`{"resource":{"resourceType":"MedicationRequest","subject":{"display":"P%d"}}},`, i)
}

// filled puts as many pieces between head and tail as fit.
func filled(head string, piece func(int) string, tail string) func(int) []byte {
	return counted(head, MaxSize, piece, tail)
}

// counted stops at a number of pieces, to stay under a limit past which the entry would be refused at no cost.
func counted(head string, most int, piece func(int) string, tail string) func(int) []byte {
	return func(size int) []byte {
		content := append(make([]byte, 0, size), head...)
		for i := range most {
			next := piece(i)
			if len(content)+len(next)+len(tail) > size {
				break
			}
			content = append(content, next...)
		}
		return append(content, tail...)
	}
}

func inBase64(size int) []byte {
	inner := filled(order+"NTE|1||", word, "\r")(size/4*3 - 16)
	return []byte("<a>" + base64.StdEncoding.EncodeToString(inner) + "</a>")
}

func inGzip(size int) []byte {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write(filled(order+"RXE", same("|"), "x\r")(size)) // a buffer takes all
	_ = w.Close()
	return packed.Bytes()
}

// pdf is one page that draws distinct words.
func pdf(size int) []byte {
	drawing := filled("BT /F 9 Tf ", func(i int) string { return "(" + word(i) + ")Tj " }, "ET")(size - 1024)
	objects := []string{
		"<</Type/Catalog/Pages 2 0 R>>",
		"<</Type/Pages/Kids[3 0 R]/Count 1>>",
		"<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]/Contents 4 0 R/Resources<</Font<</F 5 0 R>>>>>>",
		fmt.Sprintf("<</Length %d>>\nstream\n%s\nendstream", len(drawing), drawing),
		"<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>",
	}
	content := []byte("%PDF-1.4\n")
	table := fmt.Sprintf("xref\n0 %d\n0000000000 65535 f \n", len(objects)+1)
	for i, object := range objects {
		table += fmt.Sprintf("%010d 00000 n \n", len(content))
		content = fmt.Appendf(content, "%d 0 obj\n%s\nendobj\n", i+1, object)
	}
	return fmt.Appendf(content, "%strailer\n<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n", table, len(objects)+1, len(content))
}
