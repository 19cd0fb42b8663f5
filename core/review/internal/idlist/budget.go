package idlist

import (
	"errors"
	"io"

	"tsdesk/internal/ground/say"
)

// The limits of a list. Rows are read one at a time, so these bound the memory too; BenchmarkWorst shows the peak.
const (
	MaxSize  = 32 << 20 // bytes of the file
	MaxLines = 200_000
	MaxID    = 256 // characters

	maxUnpacked = 128 << 20 // bytes of the parts of a workbook that are read
	maxKept     = 48 << 20  // bytes of ids, and of a workbook's shared texts and formats
	maxPiece    = 512 << 10 // bytes of a line of CSV, or of a tag or text in a workbook
	maxRows     = 2 * MaxLines
	maxColumns  = 256
	maxCells    = 4_000_000
	maxParts    = 10_000
	maxSheets   = 1000
)

// budget is what a file has cost so far.
type budget struct{ rows, cells, kept int }

func (b *budget) read(r row) error {
	b.rows++
	if b.cells += len(r.cells); b.rows > maxRows || b.cells > maxCells {
		return errTooLong()
	}
	return nil
}

// keep counts bytes that stay in memory.
func (b *budget) keep(bytes int) error {
	if b.kept += bytes; b.kept > maxKept {
		return say.Errorf("The list holds more than %d MiB of text. Export a shorter period, or fewer columns.", maxKept>>20)
	}
	return nil
}

func errTooLarge() error {
	return say.Errorf("The list is larger than %d MiB. Export a shorter period, or fewer columns.", MaxSize>>20)
}

func errTooLong() error {
	return say.Errorf("The list has more than %d lines or %d cells. Export a shorter period, or fewer columns.", MaxLines, maxCells)
}

func errTooWide(line int) error {
	return say.Errorf("Line %d has more than %d columns. Save a list with one id on each line.", line, maxColumns)
}

var errPiece = errors.New("a piece of the file is too long")

// pieces keeps a parser from reading much over maxPiece bytes for one record or tag. The parsers of CSV and XML take
// some tens of bytes for each byte of those.
type pieces struct {
	from io.Reader
	used int // of this piece
}

func (p *pieces) next() { p.used = 0 }

func (p *pieces) Read(into []byte) (int, error) {
	if p.used > maxPiece {
		return 0, errPiece
	}
	n, err := p.from.Read(into)
	p.used += n
	return n, err
}
