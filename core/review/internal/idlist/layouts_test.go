package idlist

import (
	"bytes"
	"encoding/csv"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"tsdesk/internal/testkit"
)

var seeds = flag.Uint64("seeds", 1000, "how many lists each property test deals out")

// dealer makes up a list.
type dealer struct {
	*rand.Rand
	newID  func() string
	header []string
	column int
	ids    []string // all that are anywhere in the file
	rows   [][]string
}

func pick[T any](d *dealer, from ...T) T { return from[d.IntN(len(from))] }

func (d *dealer) sometimes() bool { return d.IntN(3) == 0 }

func newDealer(seed uint64) *dealer {
	d := &dealer{Rand: rand.New(rand.NewPCG(seed, 0))}
	n := 0
	spell := pick(d,
		func() string { return fmt.Sprint(4400 + n) },
		func() string { return fmt.Sprint(20269000 + n) },
		func() string { return fmt.Sprintf("%06d", n) },
		func() string { return fmt.Sprint("RX-", n) },
		func() string { return fmt.Sprintf("19006951001.%017d", n) },
		func() string { return fmt.Sprintf("{%08X-8B86-D011-B42D-%012X}", d.Uint32(), n) },
		func() string {
			return fmt.Sprintf("%016x%016x%016x%016x", d.Uint64(), d.Uint64(), d.Uint64(), d.Uint64())
		},
	)
	d.newID = func() string {
		n++
		d.ids = append(d.ids, spell())
		return d.ids[n-1]
	}
	d.header = []string{"Patient", "Ward", "Datum", "Textbox9"}[:d.IntN(5)]
	d.column = d.IntN(len(d.header) + 1)
	d.header = slices.Insert(d.header, d.column, pick(d, "Message id", "MESSAGE_ID", "Voorschriftnummer", "N° d'ordonnance", "MSH-10"))
	return d
}

func (d *dealer) add(cells ...string) { d.rows = append(d.rows, cells) }

func (d *dealer) line(id string) []string {
	cells := []string{pick(d, "Verzonnen", "Van den Bedacht, An", "Zoë", "Page", "Total"), pick(d, "Cardio", "Dienst 3", "Count"), "04/05/2026", "4"}
	return slices.Insert(cells[:len(d.header)-1], d.column, id)
}

func (d *dealer) title() {
	switch d.IntN(5) {
	case 0:
		d.add("Textbox1", "Textbox2")
		d.add("Daglijst voorschriften", "24/12/2026")
		d.add()
	case 1:
		d.add("Voorschriften van 4 mei 2026")
		d.add("Afdeling:", "3B")
	case 2:
		d.add("SQL> select * from orders")
		d.add()
	}
}

func (d *dealer) footer(lines int) {
	for range d.IntN(3) {
		if d.sometimes() {
			d.add()
		}
		d.add(pick(d, []string{"Pagina 1 van 1"}, []string{"Afgedrukt op 24/12/2026"}, []string{"Imprimé le", "24/12/2026"},
			[]string{fmt.Sprint(lines, " rows selected.")}, []string{fmt.Sprintf("(%d rows affected)", lines)}, []string{fmt.Sprint("Totaal: ", lines)},
			[]string{"Total", fmt.Sprint(lines)}, []string{"Completion time: 2026-12-24T10:15:00.1234567+01:00"}, []string{"*** End of report ***"})...)
	}
}

// report lays out a sound list.
func (d *dealer) report(withHeader bool) {
	d.title()
	lines := 1 + d.IntN(12)
	for i := range lines {
		if i > 0 && d.IntN(8) == 0 {
			d.add(pick(d, nil, []string{"Page 1 of 2"})...)
		}
		if withHeader && (i == 0 || d.IntN(10) == 0) {
			d.add(d.header...)
		}
		d.add(d.line(d.newID())...)
	}
	d.footer(lines)
}

// stray puts one more id where none belongs, or gives its line an odd form.
func (d *dealer) stray() {
	id := d.newID()
	odd := pick(d, []string{id}, d.line(id), d.line(id)[:d.column+1], append([]string{""}, d.line(id)...), d.line(id+" (urgent)"),
		[]string{"Total", id}, []string{"Page 1 of 2", id}, []string{"Nagestuurd: " + id}, []string{"Ward:", id})
	d.rows = slices.Insert(d.rows, pick(d, 0, len(d.rows), d.IntN(len(d.rows))), pick(d, [][]string{odd}, [][]string{nil, odd})...)
}

// save writes the rows so that each is on the line with its number.
func (d *dealer) save() []byte {
	var out bytes.Buffer
	if d.IntN(8) == 0 {
		book := excelize.NewFile()
		for i, cells := range d.rows {
			testkit.Must(0, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &cells))
		}
		testkit.Must(book.WriteTo(&out))
		return out.Bytes()
	}
	w := csv.NewWriter(&out)
	w.Comma, w.UseCRLF = pick(d, ';', ',', '\t', '|'), d.sometimes()
	padded := d.sometimes()
	for _, cells := range d.rows {
		if padded {
			cells = slices.Concat(cells, make([]string, max(0, len(d.header)-len(cells))))
		}
		testkit.Must(0, w.Write(cells))
	}
	w.Flush()
	return out.Bytes()
}

// print writes the rows as a SQL tool does.
func (d *dealer) print() []byte {
	var out bytes.Buffer
	format := pick(d, "%-70s ", "%70s ")
	for _, cells := range d.rows {
		if len(cells) != len(d.header) || !slices.Equal(cells, d.header) && !slices.Contains(d.ids, cells[d.column]) {
			fmt.Fprintln(&out, strings.Join(cells, " "))
			continue
		}
		for _, cell := range cells {
			fmt.Fprintf(&out, format, cell)
		}
		if fmt.Fprintln(&out); slices.Equal(cells, d.header) {
			fmt.Fprintln(&out, strings.Repeat(strings.Repeat("-", 70)+" ", len(cells)))
		}
	}
	return out.Bytes()
}

func TestASoundListGivesItsIDsAndNoAlarm(t *testing.T) {
	for seed := range *seeds {
		d := newDealer(seed)
		d.report(true)
		file := pick(d, d.save, d.save, d.print)()
		if list, err := Read(file, ""); err != nil || !slices.Equal(list.IDs, d.ids) || list.Lines.Unchecked > 0 {
			t.Errorf("seed %d: %q\nwas read as %q, %v, %v", seed, d.rows, list.IDs, list.Notes(), err)
		}
	}
}

// A row with an id has to give that id, or something that will be missing, or be named as not checked.
func TestNoIDIsDroppedInSilence(t *testing.T) {
	refused := uint64(0)
	for seed := range *seeds {
		d := newDealer(seed)
		d.report(!d.sometimes())
		for range d.IntN(3) {
			d.stray()
		}
		list, err := Read(d.save(), "")
		if err != nil {
			refused++
			continue
		}
		if lines := len(slices.DeleteFunc(slices.Clone(d.rows), func(cells []string) bool { return cells == nil })); lines != list.Lines.IDs+list.Lines.Framing+list.Lines.Unchecked {
			t.Errorf("seed %d: of %d lines: %s", seed, lines, list.Lines.Sentence())
		}
		for i, cells := range d.rows {
			hasID := slices.ContainsFunc(strings.Fields(strings.Join(cells, " ")), func(word string) bool { return slices.Contains(d.ids, word) })
			if hasID && slices.Contains(numbers(list.Lines.FirstFraming), i+1) {
				t.Errorf("seed %d: line %d was passed over in %q", seed, i+1, d.rows)
			}
		}
	}
	if refused > *seeds/5 {
		t.Errorf("%d of %d lists were refused, so the test shows little", refused, *seeds)
	}
}
