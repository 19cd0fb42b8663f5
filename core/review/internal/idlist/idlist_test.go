package idlist

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"tsdesk/internal/testkit"
)

const clean = "Patiënt,Bericht-id,Datum\nZoë,RX-1,04/05/2026\n\"Peeters, An\",RX-2,04/05/2026\n"

func TestFilesAsPeopleSaveThem(t *testing.T) {
	semicolons := "Patiënt;Bericht-id;Datum\nZoë;RX-1;04/05/2026\nPeeters, An;RX-2;04/05/2026\n"
	for name, c := range map[string]struct{ file, column string }{
		"clean":                 {clean, ""},
		"by name":               {clean, "BERICHT ID"},
		"by number":             {clean, "2"},
		"by letter":             {clean, "b"},
		"semicolons":            {semicolons, ""},
		"sep line":              {"\ufeffsep=;\r\n" + strings.ReplaceAll(semicolons, "\n", "\r\n"), ""},
		"carriage returns":      {strings.ReplaceAll(clean, "\n", "\r"), ""},
		"Windows-1252":          {testkit.Must(charmap.Windows1252.NewEncoder().String("Numéro;Salle\nRX-1;é\nRX-2;è")), "numéro"},
		"UTF-16 with tabs":      {testkit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(semicolons, ";", "\t"))), ""},
		"title and empty rows":  {"Voorschriften, 4 mei 2026;;\nAfdeling;3B;\n;;\n\n" + semicolons + ";;\nTotaal: 2;;\n", ""},
		"header on every page":  {"id;ward\nRX-1;a\nid;ward\nRX-2;b\n", ""},
		"bare":                  {"RX-1\nRX-2", ""},
		"title over one column": {"Export of 4 May 2026, ward 3\n\nMSH-10\nRX-1\nRX-2\n", ""},
		"unknown header":        {"Export of today\nKenmerk\nRX-1\nRX-2\n", ""},
		"no header":             {"Zoë;RX-1;2026-05-04\nAn;RX-2;2026-05-04\n", ""},
		"line numbers":          {"Nr;Kenmerk;Patient ID\n1;RX-1;P7\n2;RX-2;P8\n", ""},
		"kept as text":          {"id\n=\"RX-1\"\n'RX-2\u00a0\n", ""},
		"sqlcmd":                {"MessageId\n---------\nRX-1     \nRX-2     \n\n(2 rows affected)\n", ""},
		"remark of two lines":   {"id,remark\nRX-1,\"first,\nsecond\"\nRX-2,5\" pad\n", ""},
		"pasted from a chat":    {"```csv\nid\nRX-1\nRX-2\n```\n", ""},
		"a row of dashes":       {"id,ward,dose\n-,,-\nRX-1,a,1\nRX-2,b,2\n", ""},
		"a stray zero byte":     {"id;name\nRX-1;A\x00n\nRX-2;Jo\n", ""},
		"empty first column":    {";id\n;RX-1\n;RX-2\n", ""},
	} {
		list, err := Read([]byte(c.file), c.column)
		if err != nil || !slices.Equal(list.IDs, []string{"RX-1", "RX-2"}) || len(list.Blank) > 0 {
			t.Errorf("%s: %+v, %v", name, list, err)
		}
	}
}

func TestNoLineIsPassedOver(t *testing.T) {
	sum := strings.Repeat("ab", 32)
	for file, want := range map[string]struct {
		Column string
		IDs    []string
		Blank  []int
	}{
		"id;ward\nRX-1;a\n;b\nNULL;c\n":            {"id", []string{"RX-1"}, []int{3, 4}},
		"id\n":                                     {Column: "id"},
		"id\nabc\nRX-1\nRX-1\n":                    {"id", []string{"abc", "RX-1", "RX-1"}, nil},
		"abc\ndef\n":                               {"1", []string{"abc", "def"}, nil},
		"ward;id\nTotal;RX-1\n":                    {"id", []string{"RX-1"}, nil},
		"id;x\n1;" + sum + "\n":                    {"x", []string{sum}, nil},
		"urn:a|1\nhttp://b.example/c|2\n":          {"1", []string{"urn:a|1", "http://b.example/c|2"}, nil},
		"id;type\nabc;prescription\ndef;message\n": {"id", []string{"abc", "def"}, nil},
		"id\n19.0\n20.0\n":                         {"id", []string{"19", "20"}, nil},
		"id\n19.0\n19.1\n":                         {"id", []string{"19.0", "19.1"}, nil},
		"id\n12E45\n":                              {"id", []string{"12E45"}, nil},
	} {
		list, err := Read([]byte(file), "")
		if err != nil || list.Column != want.Column || !slices.Equal(list.IDs, want.IDs) || !slices.Equal(list.Blank, want.Blank) {
			t.Errorf("%q: %+v, %v", file, list, err)
		}
	}
}

func TestWhatCannotBeReadSaysWhy(t *testing.T) {
	for _, c := range []struct{ file, column, says string }{
		{"id;ward\n1,9E+10;a\n", "", `Line 2 has "1,9E+10"`},
		{"1,9E+10\n1,9E+10\n1,9E+10\n", "", "spreadsheet"},
		{"id,ward\n19000000001,a\n1.90001E+10,a\n", "", "Line 3"},
		{"id\n#WAARDE!\n", "", "spreadsheet"},
		{"id,remark\nRX-1,\"open\nRX-2,b\nRX-3,c\n", "", "quote that opens on line 2"},
		{"id\n\"RX-1\nRX-2\n", "", "line break"},
		{"A;B\nX1;Y1\nX2;Y2\n", "", "Name one of these: A; B."},
		{clean, "order", `no column "order"`},
		{"", "", "empty"},
		{"%PDF-1.7", "", "not a list"},
		{"<html><table>", "", "not a list"},
		{"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "", "old .xls"},
		{"PK\x03\x04 cut off", "", "cannot be read"},
		{"id\n" + strings.Repeat("1\n", MaxLines+1), "", "more than 200000 lines"},
		{strings.Repeat("x", MaxSize+1), "", "larger than 32 MiB"},
	} {
		if _, err := Read([]byte(c.file), c.column); err == nil || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%.40q: %v", c.file, err)
		}
	}
	if _, err := Read([]byte("A;B\nX1;Y1\n"), ""); !errors.As(err, new(*Choice)) {
		t.Errorf("no choice is offered: %v", err)
	}
}

// workbook has a cover sheet, a hidden sheet, and a list whose ids are stored as the given numbers.
func workbook(t *testing.T, numbers ...string) []byte {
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
	list, err := Read(workbook(t, "19000000001", "1.9000000002E+10", "7.0"), "")
	if err != nil || list.Column != "Order number" || !slices.Equal(list.IDs, []string{"19000000001", "19000000002", "7"}) {
		t.Errorf("%+v, %v", list, err)
	}
	if _, err := Read(workbook(t, "1.2345678901234501E+18"), ""); err == nil || !strings.Contains(err.Error(), "Line 5") {
		t.Errorf("a number that lost digits: %v", err)
	}
	broken := repacked(t, workbook(t, "11", "22", "33"), func(part []byte) []byte { return bytes.ReplaceAll(part, []byte(`<row r="6"`), []byte(`&<row r="6"`)) })
	if list, err := Read(broken, ""); err == nil {
		t.Errorf("a sheet that breaks off was read as %+v", list)
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(clean), "")
	f.Add([]byte("sep=;\nTitle\n\nid;x\n---;-\n=\"1\";\"a\nb\"\nTotal: 1\n"), "x")
	f.Fuzz(func(t *testing.T, file []byte, column string) {
		list, _ := Read(file, column)
		if slices.Contains(list.IDs, "") {
			t.Errorf("an empty id: %+v", list)
		}
	})
}
