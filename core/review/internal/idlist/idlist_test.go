package idlist

import (
	"errors"
	"slices"
	"strings"
	"testing"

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
		"SQL*Plus, in pages": {"SQL> select id, name\n  2  from orders;\n\nNAME\t\t     MESSAGE_ID\n-------------------- ----------\nVan den Berg\t     RX-1\n" +
			"\n\fNAME\t\t     MESSAGE_ID\n-------------------- ----------\nZoë\t\t     RX-2\n\n2 rijen zijn geselecteerd.\n\nElapsed: 00:00:00.01\nSQL> spool off\n", ""},
		"psql":                      {" id   | ward\n------+------\n RX-1 | a\n RX-2 | b\n(2 rows)\n", ""},
		"MySQL":                     {"+------+------+\n| id   | ward |\n+------+------+\n| RX-1 | a    |\n| RX-2 | b    |\n+------+------+\n2 rows in set (0.00 sec)\n", ""},
		"Markdown":                  {"| id | ward |\n|:---|---:|\n| RX-1 | a |\n| RX-2 | b |\n", ""},
		"SSRS, no names":            {"Textbox1,Textbox2\nDaglijst,04/05/2026\n\nTextbox5,Textbox6\nRX-1,An\nRX-2,Jo\n\nTextbox9\nAZ Fictief\n", ""},
		"SSRS, two tables":          {"txtTitle1\nDaglijst\n\nMessageId,Ward\nRX-1,a\n\nName,MessageId\nJo,RX-2\n", ""},
		"SQL*Plus, with titles":     {"Mon May 04      page 1\n  Daglijst\n\nID    NAME\n----- ----\nRX-1  An\n\nMon May 04      page 2\n  Daglijst\n\nID    NAME\n----- ----\nRX-2  Jo\n", ""},
		"SQL*Plus, with its banner": {"Connected to:\nMESSAGE_ID\n----------\nRX-1\nRX-2\n----------\n   2\nSQL> Disconnected\nVersion 19.3.0.0.0\n", ""},
		"SSRS, named boxes":         {"ReportTitle,ExecutionTime\nDaglijst,5/4/2026 10:15:00 AM\n\nMessageId1,Patient1\nRX-1,A\nRX-2,A\n\nTotalRows\n2\n", ""},
		"no underline":              {"Van den Berg   RX-1\nAn             RX-2\n", ""},
		"a notice":                  {"id;name\nRX-1;An\nRX-2;Jo\nTotaal;2 voorschriften\nDit document bevat medische gegevens van patiënten;\n© 2026 AZ Fictief\n", ""},
		"groups":                    {"id;name;dose\nAfdeling: Cardiologie\nRX-1;An;1\nTotaal cardiologie: 1\nAfdeling:;Geriatrie\nRX-2;Jo;1\n", ""},
		"a footer in its own words": {"id;name\nRX-1;An\nRX-2;Jo\n\nAZ Fictief, apotheek\nNiet verspreiden zonder toestemming\n", ""},
		"empty first column":        {";id\n;RX-1\n;RX-2\n", ""},
	} {
		list, err := Read([]byte(c.file), c.column)
		if err != nil || !slices.Equal(list.IDs, []string{"RX-1", "RX-2"}) || list.Lines.Unchecked > 0 {
			t.Errorf("%s: %+v, %v", name, list, err)
		}
	}
}

func numbers(lines []Line) (all []int) {
	for _, line := range lines {
		all = append(all, line.Number)
	}
	return all
}

func TestNoLineIsPassedOver(t *testing.T) {
	sum := strings.Repeat("ab", 32)
	for file, want := range map[string]struct {
		Column string
		IDs    []string
		Blank  []int
	}{
		"id;ward\nRX-1;a\n;b\nNULL;c\n":                        {"id", []string{"RX-1"}, []int{3, 4}},
		"id\n":                                                 {Column: "id"},
		"id\nabc\nRX-1\nRX-1\n":                                {"id", []string{"abc", "RX-1", "RX-1"}, nil},
		"abc\ndef\n":                                           {"1", []string{"abc", "def"}, nil},
		"ward;id\nTotal;RX-1\n":                                {"id", []string{"RX-1"}, nil},
		"id;x\n1;" + sum + "\n":                                {"x", []string{sum}, nil},
		"urn:a|1\nhttp://b.example/c|2\n":                      {"1", []string{"urn:a|1", "http://b.example/c|2"}, nil},
		"id;type\nabc;prescription\ndef;message\n":             {"id", []string{"abc", "def"}, nil},
		"id\n19.0\n20.0\n":                                     {"id", []string{"19", "20"}, nil},
		"id\n19.0\n19.1\n":                                     {"id", []string{"19.0", "19.1"}, nil},
		"Zoë;RX-1\nAn;RX-2;a\nJo;RX-3;b\n":                     {"2", []string{"RX-1", "RX-2", "RX-3"}, nil},
		"RX-1\nid\nRX-2\n":                                     {"id", []string{"RX-2"}, []int{1}},
		"id\nRX-1\n\nAlso sent: RX-2\n":                        {"id", []string{"RX-1"}, []int{4}},
		"id\nRX-1\n\nnot known\nRX-2\n":                        {"id", []string{"RX-1", "not known", "RX-2"}, nil},
		"id\nRX-1\n\nRX 2\n":                                   {"id", []string{"RX-1", "RX 2"}, nil},
		"id\nRX-1;RX-2\nRX-3\n":                                {"id", []string{"RX-1", "RX-3"}, []int{2}},
		"Message id;remark\n1;a\n2;see page 1 of 2\n":          {"Message id", []string{"1", "2"}, nil},
		"ward;id\nA;4400\nTotal;4401\nTotal;2\n":               {"id", []string{"4400", "4401"}, nil},
		"drug;id;n\nA;RX-1;1\nTotaal parenterale voeding;;1\n": {"id", []string{"RX-1"}, []int{3}},
		"id;name\nRX-1;An\n\n;Van den Berg\n":                  {"id", []string{"RX-1"}, []int{4}},
		"\nno rows selected\n":                                 {Column: "1"},
		"Textbox1\nDaglijst\n\nMessageId,Patient\n":            {Column: "MessageId"},
		"ORDER1\nORDER2\n":                                     {"1", []string{"ORDER1", "ORDER2"}, nil},
		"id\n12E45\n":                                          {"id", []string{"12E45"}, nil},
	} {
		list, err := Read([]byte(file), "")
		if err != nil || list.Column != want.Column || !slices.Equal(list.IDs, want.IDs) || !slices.Equal(numbers(list.Lines.FirstUnchecked), want.Blank) {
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
		{"id\n\"RX-1\nRX-2\"\n", "", "line break"},
		{"id,ward,remark\nRX-1,a,\"open\nRX-2\n", "", "quote that opens on line 2"},
		{"id\nRX-1\n" + strings.Repeat(";", 2*maxPiece), "", "Line 3 is longer than 512 KiB"},
		{"ID    NAME\n----- ----\nREMARK\n------\nRX-1  An\nnone\n", "", "SET LINESIZE"},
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

func TestAnIDOutOfItsPlaceIsNotChecked(t *testing.T) {
	for text, want := range map[string]int{
		"1001\n1002\n1003;1004\n":                                     1,
		"1001,An\n1002,Bo\n1003,Cy,1004,Di\n":                         1,
		"1001  An\n1002  Bo\n1003  Cy  1004  Di\n":                    1,
		"Id;Naam\n1001;An\n1002;Bo\n1003;Cy1004;Di\n":                 1,
		"An;RX-77777\nNaam;Id\nAn;1001\nBo;1002\n":                    1,
		"Naam;Ref\nAn;RX-777\nBo;RX-778\n\nId;Naam\n1001;An\n1002;Bo": 1,
		"1001;An\n1002;Bo\n1003;Cy;twice\n":                           0,
		"Id;Naam\n1001;An\n1002;Bo\n1003;as 1001;again\n":             0,
		"Report:;RPT-0012\nNaam;Id\nAn;1001\nBo;1002\n":               0,
	} {
		if list, err := Read([]byte(text), ""); err != nil || list.Lines.Unchecked != want {
			t.Errorf("%q: %+v, %v", text, list.Lines, err)
		}
	}
}
