package idlist

import (
	"fmt"
	"runtime"
	"runtime/metrics"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/internal/testkit"
)

// memoryCap is for the heap, garbage and the file included. It leaves the service 100 MB of its 300.
const memoryCap = 200e6

// readCapped gives the heap's peak in bytes as well, and fails the test if that is over the cap.
func readCapped(t testing.TB, file []byte, column string) (list List, peak uint64, err error) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		list, err = Read(file, column)
	}()
	heap := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	for running := true; running; {
		select {
		case <-done:
			running = false
		case <-time.After(time.Millisecond):
		}
		metrics.Read(heap)
		peak = max(peak, heap[0].Value.Uint64())
	}
	if peak > memoryCap {
		t.Errorf("the heap grew to %d MB", peak/1e6)
	}
	return list, peak, err
}

func fill(piece string, size int) string { return strings.Repeat(piece, size/len(piece)) }

func numbered(format string, n int) string {
	var all strings.Builder
	for i := range n {
		fmt.Fprintf(&all, format, 1_000_000+i)
	}
	return all.String()
}

type costly struct {
	name  string
	quick bool
	says  string // the refusal, if there is one
	file  func() []byte
}

// costliest has, for each thing that the reader keeps or parses, the file with the most of it.
func costliest() []costly {
	const unpacked = maxUnpacked - 1<<20
	part := func(name, before, piece, after string) func() []byte {
		return func() []byte { return bookOf(headerRow).with(name, before+fill(piece, unpacked)+after).file() }
	}
	return []costly{
		{"empty shared texts", true, "more than 200000 lines or 4000000 cells", part(textsPart, "<sst>", "<si/>", "</sst>")},
		{"attributes", true, "cannot be read", part(sheetPart, "<worksheet", ` a=""`, "/>")},
		{"depth", false, "cannot be read", part(sheetPart, "", "<a>", "")},
		{"styles", false, "MiB of text", part(stylesPart, "<s><cellXfs>", "<xf/>", "</cellXfs></s>")},
		{"runs of one text", false, "", part(textsPart, "<sst><si>", "<t>"+fill("a", 1000)+"</t>", "</si></sst>")},
		{"empty rows", false, "more than 200000 lines", part(sheetPart, "<worksheet><sheetData>"+headerRow, "<row/>", "</sheetData></worksheet>")},
		{"long shared texts", false, "MiB of text", part(textsPart, "<sst>", "<si><t>"+fill("a", 1000)+"</t></si>", "</sst>")},
		{"long ids in a workbook", false, "MiB of text", func() []byte {
			return bookOf(headerRow + numbered(textRow(fill("a", MaxID-7)+"%d"), MaxLines)).file()
		}},
		{"one sheet many times", false, "cannot be read", func() []byte {
			return bookOf(headerRow+fill("<row/>", 1<<20)).with("xl/workbook.xml", "<w><sheets>"+fill(`<sheet id="a"/>`, 10_000)+"</sheets></w>").file()
		}},
		{"most cells in a workbook", false, "", func() []byte {
			return bookOf(headerRow + numbered("<row><c><v>%d</v></c>"+fill(`<c t="s"><v>0</v></c>`, 21*18)+"</row>", MaxLines)).file()
		}},
		{"separators", false, "Line 1 is longer", func() []byte { return []byte(fill(";", MaxSize)) }},
		{"accents", true, "not a list", func() []byte { return []byte(fill("\x80", MaxSize)) }},
		{"long ids in CSV", false, "", func() []byte {
			return []byte("id\r\n" + numbered(fill("\x80", 40)+fill("a", 115)+"%d\r\n", MaxLines))
		}},
		{"UTF-16", false, "", func() []byte {
			return []byte("\xff\xfei\x00d\x00" + fill("\r\x00\n\x001\x00"+fill("NN", 500), MaxSize-10))
		}},
		{"most cells in CSV", false, "", func() []byte {
			return []byte("id" + fill(";name", 5*18) + "\n" + numbered("%d"+fill(";abcdefg", 8*18)+"\n", MaxLines))
		}},
	}
}

func (c costly) read(t testing.TB, file []byte) (peak uint64) {
	runtime.GC()
	_, peak, err := readCapped(t, file, "")
	if c.says == "" && err != nil || !strings.Contains(fmt.Sprint(err), c.says) {
		t.Errorf("%s: %v", c.name, err)
	}
	return peak
}

func TestNoListTakesMoreThanItsBudget(t *testing.T) {
	for _, c := range costliest() {
		if c.quick {
			c.read(t, c.file())
		}
	}
	runtime.GC()
}

func BenchmarkWorst(b *testing.B) {
	for _, c := range costliest() {
		b.Run(c.name, func(b *testing.B) {
			file, peak := c.file(), uint64(0)
			for b.Loop() {
				peak = max(peak, c.read(b, file))
			}
			b.ReportMetric(float64(peak)/1e6, "peak-MB")
		})
	}
}

func checkAccount(t *testing.T, file []byte, column string) {
	list, _, err := readCapped(t, file, column)
	if err != nil {
		return
	}
	rows := 0
	for _, table := range testkit.Need(tablesOf(file, &budget{}))(t) {
		testkit.Check(t, table.each(func(row) error { rows++; return nil }))
	}
	if l := list.Lines; slices.Contains(list.IDs, "") || l.IDs > len(list.IDs) || l.IDs+l.Framing+l.Unchecked != rows {
		t.Errorf("%d rows were read as %+v", rows, list)
	}
}

// The fuzzer makes small inputs, so one piece of each is repeated, up to this many bytes.
const mostRepeated = 1 << 12

func FuzzRead(f *testing.F) {
	f.Add(clean, "RX-3,a\n", uint16(9), "")
	f.Add("sep=;\nTitle\n\nid;x\n---;-\n=\"1\";\"a\nb\"\nTotal: 1\n", ";", uint16(60_000), "x")
	f.Add("ID   NAME\n---- ----\nRX-1\tAn\n\n1 row selected.\n", "\t", uint16(3), "")
	f.Add("Textbox1\na\n\nId,b\n1,2\n\nb,Id\n3,4\n\nA footer\n", "", uint16(0), "")
	f.Fuzz(func(t *testing.T, start, piece string, times uint16, column string) {
		checkAccount(t, []byte(start+strings.Repeat(piece, min(int(times), mostRepeated/(len(piece)+1)))), column)
	})
}

func FuzzWorkbook(f *testing.F) {
	names := []string{sheetPart, textsPart, stylesPart, linksPart, "xl/workbook.xml", "_rels/.rels", "other.xml"}
	sample := func() book {
		rows := headerRow + `<row r="4"><c r="A4" s="1"><v>44</v></c><c t="s"><v>0</v></c><c s="3"><f>1</f><v>9</v></c></row>`
		return bookOf(rows).withSheet("hidden", rows)
	}
	for i, name := range names {
		content := sample()[name]
		cut := strings.LastIndex(content, "</")
		f.Add(uint8(i), content[:cut], "<si/>", uint16(100), content[cut:])
	}
	f.Fuzz(func(t *testing.T, part uint8, start, piece string, times uint16, end string) {
		content := start + strings.Repeat(piece, min(int(times), mostRepeated/(len(piece)+1))) + end
		checkAccount(t, sample().with(names[int(part)%len(names)], content).file(), "")
	})
}
