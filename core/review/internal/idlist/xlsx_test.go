package idlist

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"

	"tsdesk/internal/testkit"
)

// withCoverSheet has a cover sheet, a hidden sheet, and a list whose ids are stored as the given numbers.
func withCoverSheet(t *testing.T, numbers ...string) []byte {
	book := excelize.NewFile()
	testkit.Check(t, book.SetCellStr("Sheet1", "A1", "Exported for the pharmacy"))
	for _, sheet := range []string{"Hidden", "List"} {
		testkit.Need(book.NewSheet(sheet))(t)
		testkit.Check(t, book.SetCellStr(sheet, "B1", "Prescriptions of 4 May"))
		testkit.Check(t, book.SetSheetRow(sheet, "B3", &[]string{"Order number", "Ward"}))
		for i, number := range numbers {
			testkit.Check(t, book.SetCellDefault(sheet, testkit.Must(excelize.CoordinatesToCellName(2, 5+i)), number))
		}
	}
	testkit.Check(t, book.SetSheetVisible("Hidden", false))
	return testkit.Need(book.WriteToBuffer())(t).Bytes()
}

// repacked changes every part of a workbook.
func repacked(t *testing.T, file []byte, change func(part []byte) []byte) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, f := range testkit.Need(zip.NewReader(bytes.NewReader(file), int64(len(file))))(t).File {
		testkit.Need(testkit.Need(w.Create(f.Name))(t).Write(change(testkit.Must(io.ReadAll(testkit.Must(f.Open()))))))(t)
	}
	testkit.Check(t, w.Close())
	return out.Bytes()
}

func TestWorkbooks(t *testing.T) {
	list, err := Read(withCoverSheet(t, "19000000001", "1.9000000002E+10", "7.0"), "")
	if err != nil || list.Column != "Order number" || !slices.Equal(list.IDs, []string{"19000000001", "19000000002", "7"}) || list.Lines.Unchecked > 0 {
		t.Errorf("%+v, %v", list, err)
	}
	if _, err := Read(withCoverSheet(t, "1.2345678901234501E+18"), ""); err == nil || !strings.Contains(err.Error(), "Line 5") {
		t.Errorf("a number that lost digits: %v", err)
	}
	broken := repacked(t, withCoverSheet(t, "11", "22", "33"), func(part []byte) []byte { return bytes.ReplaceAll(part, []byte(`<row r="6"`), []byte(`&<row r="6"`)) })
	if list, err := Read(broken, ""); err == nil {
		t.Errorf("a sheet that breaks off was read as %+v", list)
	}
}

// book is the parts of a workbook, by name.
type book map[string]string

const (
	sheetPart  = "xl/worksheets/sheet1.xml"
	textsPart  = "xl/sharedStrings.xml"
	stylesPart = "xl/styles.xml"
	linksPart  = "xl/_rels/workbook.xml.rels"
	headerRow  = `<row><c t="inlineStr"><is><t>Message id</t></is></c></row>`
)

func link(id, kind, target string) string {
	return fmt.Sprintf(`<Relationship Id=%q Type="http://purl.oclc.org/ooxml/officeDocument/relationships/%s" Target="%s"/>`, id, kind, target)
}

func sheetOf(rows string) string { return "<worksheet><sheetData>" + rows + "</sheetData></worksheet>" }

// bookOf has one sheet, the shared text RX-2, and the styles 1 to 3: six digits, a prefix, and a date.
func bookOf(rows string) book {
	return book{
		"_rels/.rels":     "<Relationships>" + link("a", "officeDocument", "xl/workbook.xml") + "</Relationships>",
		"xl/workbook.xml": `<workbook xmlns:r="r"><sheets><sheet r:id="a"/></sheets></workbook>`,
		linksPart:         "<Relationships>" + link("a", "worksheet", "worksheets/sheet1.xml") + "</Relationships>",
		sheetPart:         sheetOf(rows),
		textsPart:         "<sst><si><r><t>RX</t></r><r><t>_x002D_2</t></r><rPh><t>spoken</t></rPh></si></sst>",
		stylesPart: `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="000000"/><numFmt numFmtId="165" formatCode="&quot;RX-&quot;0"/></numFmts>` +
			`<cellXfs><xf/><xf numFmtId="164"/><xf numFmtId="165"/><xf numFmtId="14"/></cellXfs></styleSheet>`,
	}
}

func (b book) with(name, content string) book {
	b[name] = content
	return b
}

func (b book) withSheet(state, rows string) book {
	b["xl/workbook.xml"] = strings.Replace(b["xl/workbook.xml"], "</sheets>", `<sheet r:id="b" state="`+state+`"/></sheets>`, 1)
	b[linksPart] = strings.Replace(b[linksPart], "</", link("b", "worksheet", "/other.xml")+"</", 1)
	return b.with("other.xml", sheetOf(rows))
}

func (b book) file() []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	w.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.BestSpeed) })
	for _, name := range slices.Sorted(maps.Keys(b)) {
		header := &zip.FileHeader{Name: name}
		if len(b[name]) > 1<<16 { // setting up a compressor would slow the fuzzer down
			header.Method = zip.Deflate
		}
		testkit.Must(io.WriteString(testkit.Must(w.CreateHeader(header)), b[name]))
	}
	testkit.Must(0, w.Close())
	return out.Bytes()
}

func textRow(cells ...string) string {
	return `<row><c t="str"><v>` + strings.Join(cells, `</v></c><c t="str"><v>`) + "</v></c></row>"
}

func TestEveryCellIsReadOrNamed(t *testing.T) {
	for cell, want := range map[string]string{
		`<c t="s" s=""><v>0</v></c>`:       "[RX-2] []",
		`<c t="s" s="x"><v> 0 </v></c>`:    "[RX-2] []",
		`<c r="a3" s="99"><v>4400</v></c>`: "[4400] []",
		`<x:c xmlns:x="x" t="inlineStr"><x:is><x:t><![CDATA[RX-2]]></x:t></x:is></x:c>`: "[RX-2] []",
		`<c t="inlineStr"><v>RX-2</v></c>`:                                              "[RX-2] []",
		`<c><is><t>RX-2</t></is></c>`:                                                   "[RX-2] []",
		`<c s="1"><v>4400</v></c>`:                                                      "[004400] []",
		`<c s="1"><v>1.2345678E7</v></c>`:                                               "[12345678] []",
		`<c s="2"><v>2</v></c>`:                                                         "[RX-2] []",
		`<c s="3"><v>20269999</v></c>`:                                                  "[20269999] []",
		`<c><f>A2+1</f><v>7</v></c>`:                                                    "[7] []",
		`<c><f>A2+1</f><v/></c>`:                                                        "[] [3]",
		`<c t="str"><f>A2</f></c>`:                                                      "[] [3]",
		`<c r="B3"><f t="shared" si="0"/></c>`:                                          "[] [3]",
		`<c t="str"><f>IF(B3="","",B3)</f><v></v></c>`:                                  "[] []",
		`<c r="XFD3" s="1"/>`:                                                           "[] []",
		`<c t="s"><v>1</v></c>`:                                                         "damaged",
		`<c r="A3"><v>1</v></c><c r="A3"><v>2</v></c>`:                                  "damaged",
		`</row><c><v>2</v></c><row>`:                                                    "damaged",
		`<c r="XFD3"><v>2</v></c>`:                                                      "more than 256 columns",
		`<c t="e"><v>#REF!</v></c>`:                                                     "Line 3",
	} {
		list, err := Read(bookOf(headerRow+textRow("RX-1")+"<row>"+cell+"</row>").file(), "")
		have := fmt.Sprint(err)
		if err == nil {
			have = fmt.Sprint(list.IDs[1:], numbers(list.Lines.FirstUnchecked))
		}
		if !strings.Contains(have, want) {
			t.Errorf("%s: have %s, want %s", cell, have, want)
		}
	}
}

func TestNumbersAreShownAsTheirFormatSays(t *testing.T) {
	for code, want := range map[string]string{
		"000000": "004400", "00": "4400", `000\-000`: "004-400", `"A"00000;"none"`: "A04400", "[Blue]00000_ ": "04400", "#####0": "4400",
		"General": "4400", "#,##0": "4400", "0.00": "4400", "0.00E+00": "4400", "@": "4400", `[$-813]d\ mmmm\ yyyy;@`: "1912-01-17",
	} {
		if have := parseFormat(code).show("4400"); have != want {
			t.Errorf("%s: have %s, want %s", code, have, want)
		}
	}
}

func TestPartsAreFoundWhereTheWorkbookSaysTheyAre(t *testing.T) {
	rows := headerRow + textRow("RX-1") + `<row><c t="s"><v>0</v></c></row>`
	usual := bookOf(rows)
	wide := testkit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(`<?xml version="1.0" encoding="UTF-16"?>` + sheetOf(rows)))
	windows := book{}
	for name, content := range usual {
		windows[strings.ToUpper(strings.ReplaceAll(name, "/", `\`))] = content
	}
	for name, b := range map[string]book{
		"backslashes and capitals": windows,
		"UTF-16":                   bookOf("").with(sheetPart, wide),
		"an empty second sheet":    bookOf(rows).withSheet("visible", ""),
		"renamed": {
			"_rels/.rels":            "<Relationships>" + link("a", "officeDocument", "/a/book2.xml") + "</Relationships>",
			"a/book2.xml":            usual["xl/workbook.xml"],
			"a/_rels/book2.xml.rels": "<Relationships>" + link("a", "worksheet", "../my%20sheet.xml") + link("b", "sharedStrings", "./s.xml") + "</Relationships>",
			"my sheet.xml":           usual[sheetPart],
			"a/s.xml":                usual[textsPart],
		},
	} {
		if list, err := Read(b.file(), ""); err != nil || !slices.Equal(list.IDs, []string{"RX-1", "RX-2"}) {
			t.Errorf("%s: %+v, %v", name, list, err)
		}
	}
	for name, b := range map[string]book{
		"a sheet that is not there":   bookOf(rows).withSheet("visible", "").with(linksPart, usual[linksPart]),
		"a sheet that is there twice": bookOf(rows).with(strings.ToUpper(sheetPart), sheetOf(headerRow)),
		"a sheet that is cut off":     bookOf("").with(sheetPart, "<worksheet><sheetData>"+rows),
	} {
		if list, err := Read(b.file(), ""); err == nil {
			t.Errorf("%s was read as %+v", name, list)
		}
	}
}

func TestAnIDOnAnotherSheetIsNotLost(t *testing.T) {
	for _, c := range []struct{ state, rows, want string }{
		{"hidden", headerRow + textRow("RX-1") + textRow("77001234"), "Sheet 2: 1 line seems to have an id outside the list, which was not checked: line 3."},
		{"veryHidden", textRow("late", "RX-2"), "not checked: line 1."},
		{"visible", textRow("Remember RX-2"), "not checked: line 1."},
		{"visible", `<row><c><f>X1</f></c></row>`, "formula without its value"},
		{"hidden", textRow("Ward", "Beds") + textRow("Cardiology", "30"), "[]"},
	} {
		list, err := Read(bookOf(headerRow+textRow("RX-1")).withSheet(c.state, c.rows).file(), "")
		if notes := fmt.Sprint(list.Notes()); err != nil || !strings.Contains(notes, c.want) {
			t.Errorf("%s %s: %s, %v", c.state, c.rows, notes, err)
		}
	}
}
