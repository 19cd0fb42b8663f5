package codes

import (
	"io/fs"
	"strings"
	"testing"

	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
)

func inAll(text say.Text) string {
	return text.In(say.English) + " / " + text.In(say.Dutch) + " / " + text.In(say.French)
}

func TestTablesAreWhole(t *testing.T) {
	for _, name := range testkit.Must(fs.Glob(files, "tables/*")) {
		lines := strings.Split(strings.TrimSpace(strings.ReplaceAll(string(testkit.Must(files.ReadFile(name))), "\r", "")), "\n")
		if !strings.HasPrefix(lines[0], "# ") {
			t.Errorf("%s does not name its source", name)
		}
		meanings := map[string]string{}
		for _, line := range lines[1:] {
			codes, words, _ := strings.Cut(line, "\t")
			cells := strings.Split(strings.TrimSuffix(words, "\thalts"), "\t")
			if len(cells) != 3 || strings.Contains("\t"+words+"\t", "\t\t") || strings.Contains(words, "(") {
				t.Errorf("%s: %q", name, line)
			}
			for code := range strings.FieldsSeq(strings.ToLower(codes)) {
				if before, is := meanings[code]; is && before != words {
					t.Errorf("%s: %s means two things", name, code)
				}
				meanings[code] = words
			}
		}
	}
}

// A mistyped digit would give a code words that are not its own. SNOMED's ids end in a Verhoeff check digit.
func TestSNOMEDCodesHoldTogether(t *testing.T) {
	permute := [10]int{1, 5, 7, 6, 2, 8, 3, 0, 9, 4}
	times := func(a, b int) int { // in the symmetries of a pentagon
		if a < 5 {
			return (a+b)%5 + b/5*5
		}
		return (a-b+10)%5 + (1-b/5)*5
	}
	for _, table := range []Table{SNOMEDUnit, SNOMEDRoute} {
		for code := range table.rows() {
			check := 0
			for i := range len(code) {
				digit := int(code[len(code)-1-i] - '0')
				for range i % 8 {
					digit = permute[digit]
				}
				check = times(check, digit)
			}
			if check != 0 {
				t.Errorf("%s is no SNOMED id", code)
			}
		}
	}
}

func TestAmounts(t *testing.T) {
	tablet := Coded{Table: AdministrationUnit, Code: "00005"}
	for want, got := range map[string]say.Text{
		"1 tablet / 1 tablet / 1 comprimé":            Amount("1", tablet),
		"1.00 tablet / 1.00 tablet / 1.00 comprimé":   Amount("1.00", tablet),
		"0,5 tablet / 0,5 tablet / 0,5 comprimé":      Amount("0,5", tablet),
		"1.5 tablets / 1.5 tabletten / 1.5 comprimé":  Amount("1.5", tablet),
		"1–2 tablets / 1–2 tabletten / 1–2 comprimés": Amount(Span("1", "2"), tablet),
		"2 × 5 ml / 2 × 5 ml / 2 × 5 ml":              Amount("2", Coded{Table: AdministrationUnit, Code: "00001"}),
		"2 grains / 2 grein / 2 grains":               Amount("2", Coded{Table: KMEHRUnit, Code: "gr"}),
	} {
		if inAll(got) != want {
			t.Errorf("got %q, want %q", inAll(got), want)
		}
	}
}

func TestACodeNeverReadsAsAQuantity(t *testing.T) {
	for want, unit := range map[string]Coded{
		"2 mg":                             {Code: "mg"},
		"2 mL":                             {Table: UCUM, System: "UCUM", Code: "mL", Display: "ml"},
		"2 (unit: code 43)":                {Code: "43"},
		"2 (unit: code 1234 in SNOMED CT)": {Table: SNOMEDUnit, Code: "1234"},
		"2 (unit: code box in CD-ADMINISTRATIONUNIT)": {Table: AdministrationUnit, Code: "box"},
		"2 Scoop (code 1234 in SNOMED CT)":            {System: SNOMED, Code: "1234", Display: "Scoop"},
		"2 (unit: 5 ml (code 7 in X))":                {System: "X", Code: "7", Display: "5 ml"},
		"2 × 5 ml":                                    {Display: "5 ml"},
		"2 (unit: code 732936001)":                    {Display: "732936001"},
		"2 tablets":                                   {Table: SNOMEDUnit, Code: "732936001", Display: "Tablet"},
		"2 tablets (half tablet)":                     {Table: SNOMEDUnit, Code: "732936001", Display: "half tablet"},
	} {
		if got := Amount("2", unit).String(); !strings.EqualFold(got, want) {
			t.Errorf("%+v gives %q, want %q", unit, got, want)
		}
	}
}

func TestRepeatPatterns(t *testing.T) {
	for pattern, want := range map[string]string{
		"BID": "twice a day", "qid": "4 times a day", "5ID": "5 times a day", "QOD": "every other day", "Once": "once only",
		"Q8H": "every 8 hours", "Q1H": "every hour", "QD": "every day", "Q30M": "every 30 minutes", "Q3L": "every 3 months",
		"Q2J15": "every 2 weeks, on Monday, on Friday", "PRNQ6H": "every 6 hours, as needed", "Q4H PRN": "every 4 hours, as needed",
		"ACM": "before breakfast", "C": "continuously", "Q8X": "", "BID XYZ": "", "": "",
	} {
		if got, known := Pattern(pattern); got.String() != want || known != (want != "") {
			t.Errorf("%q gives %q, want %q", pattern, got, want)
		}
	}
}

func TestAStatusThatIsNotKnownMayHalt(t *testing.T) {
	for code, want := range map[string]bool{"": false, "NW": false, "XO": false, "DC": true, "CA": true, "HD": true, "ZZ": true} {
		if OrderControl.Halts(code) != want {
			t.Errorf("%q: want %t", code, want)
		}
	}
}
