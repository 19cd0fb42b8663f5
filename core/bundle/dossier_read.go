package bundle

import (
	"archive/zip"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// The limits on what is read of a dossier.
const (
	maxDossierFiles = 4*MaxDossierEntries + 1000
	maxListSize     = 32 << 20 // of the index, the checksums and the cover
	maxDocumentSize = 512 << 20
)

// ErrNoDossier says that a file is something else. It may be a proof bundle, for Read.
var ErrNoDossier = errors.New("not a dossier")

// Dossier is an opened dossier, unchecked. As in a bundle, folders and the case of names do not count, and no name in it
// ever becomes a path.
type Dossier struct {
	Cover       Cover
	Fingerprint string // as Finish gave it, if nothing was changed

	zip    *zip.ReadCloser
	files  contents
	sums   map[string]listedSum // by the same names as files
	lines  []indexLine          // in order of bag
	faults []say.Text           // in the cover, the index and the checksums
}

type listedSum struct{ path, sum string }

// indexLine says where an entry is: in a file, or else why not.
type indexLine struct {
	entry, bag int64
	file       string
}

// OpenDossier opens the dossier in a file, or gives ErrNoDossier. Damage within it is no error: Check names that.
func OpenDossier(path string) (*Dossier, error) {
	archive, err := zip.OpenReader(path)
	if err != nil {
		return nil, ErrNoDossier // reading it as a bundle says what is wrong with it
	}
	d := &Dossier{zip: archive}
	if err := d.open(); err != nil {
		return nil, errors.Join(err, archive.Close())
	}
	return d, nil
}

// Close closes the file.
func (d *Dossier) Close() error { return d.zip.Close() }

// Len gives the number of entries that the dossier names.
func (d *Dossier) Len() int { return len(d.lines) }

func (d *Dossier) open() (err error) {
	if !slices.ContainsFunc(d.zip.File, func(f *zip.File) bool { return keyOf(f.Name) == coverFile || keyOf(f.Name) == indexFile }) {
		return ErrNoDossier
	}
	if d.files, err = byName(d.zip.File, maxDossierFiles); err != nil {
		return err
	}
	d.readSums()
	if err := d.readCover(); err != nil {
		return err
	}
	return d.readIndex()
}

// text reads one of the dossier's lists. One that cannot be read is a fault, and is empty.
func (d *Dossier) text(name string) (content []byte, ok bool) {
	content, err := d.files.read(name, maxListSize)
	if err != nil {
		d.faults = append(d.faults, d.unreadable(name, err))
	}
	return content, err == nil
}

func (d *Dossier) unreadable(name string, err error) say.Text {
	if d.files[keyOf(name)] == nil {
		return say.T("%s is missing.", say.Excerpt(name, 80))
	}
	return say.T("%s is damaged (%w).", say.Excerpt(name, 80), err)
}

// eachLine gives the lines of a list that are not empty, with their numbers, until yield gives false.
func eachLine(content []byte, yield func(number int, line string) bool) {
	number := 0
	for line := range strings.Lines(string(content)) {
		number++
		if line = strings.TrimSuffix(line, "\n"); line != "" && !yield(number, line) {
			return
		}
	}
}

func (d *Dossier) badLine(name string, number int) {
	d.faults = append(d.faults, say.T("%s is damaged at line %d.", name, number))
}

// sumLine is a line of the checksums. It fixes the folders too, which are not compared with those in the zip file.
var sumLine = regexp.MustCompile(`^[0-9a-f]{64} \*(README\.txt|[a-z]+\.[a-z]+|(entries/entry|bags/bag|tokens/token|renewals/renewals|revocation/list|revocation/issuer)--?\d+\.[a-z0-9]+)$`)

func (d *Dossier) readSums() {
	content, ok := d.text(sumsFile)
	if !ok {
		return
	}
	d.Fingerprint, d.sums = checksum(content), map[string]listedSum{}
	eachLine(content, func(number int, line string) bool {
		sum, path, _ := strings.Cut(line, " *")
		if _, twice := d.sums[keyOf(path)]; !sumLine.MatchString(line) || twice || len(d.sums) == maxDossierFiles {
			d.badLine(sumsFile, number)
			d.sums = nil
			return false
		}
		d.sums[keyOf(path)] = listedSum{path, sum}
		return true
	})
}

func (d *Dossier) readCover() error {
	content, ok := d.text(coverFile)
	if listed, has := d.sums[coverFile]; !ok || has && listed.sum != checksum(content) {
		return nil // Check names it, and what it says is not shown
	}
	var cover coverJSON
	if err := json.Unmarshal(content, &cover); err != nil {
		d.faults = append(d.faults, d.unreadable(coverFile, err))
	} else if cover.Format != dossierFormat {
		return say.Errorf("it has format %d, which needs a newer tsdesk", cover.Format)
	}
	d.Cover = cover.Cover
	return nil
}

func (d *Dossier) readIndex() error {
	content, _ := d.text(indexFile)
	seen := map[int64]bool{}
	eachLine(content, func(number int, text string) bool {
		line, ok := parseIndexLine(text)
		if !ok || seen[line.entry] {
			d.badLine(indexFile, number)
			return len(d.faults) < 100
		}
		seen[line.entry], d.lines = true, append(d.lines, line)
		return len(d.lines) <= MaxDossierEntries
	})
	if len(d.lines) > MaxDossierEntries {
		return say.Errorf("it names more than %d entries", MaxDossierEntries)
	}
	slices.SortFunc(d.lines, func(a, b indexLine) int { return cmp.Or(cmp.Compare(a.bag, b.bag), cmp.Compare(a.entry, b.entry)) })
	return nil
}

func parseIndexLine(text string) (line indexLine, ok bool) {
	words := strings.Fields(text)
	if len(words) != 3 {
		return line, false
	}
	entry, entryErr := strconv.ParseInt(words[0], 10, 64)
	bag, bagErr := strconv.ParseInt(words[1], 10, 64)
	line = indexLine{entry, bag, words[2]}
	// Otherwise one entry's bytes could be shown under another's number.
	named := strings.HasPrefix(keyOf(line.file), fmt.Sprintf("entry-%d.", entry))
	return line, entryErr == nil && bagErr == nil && (named || slices.Contains([]string{lostMark, withheldMark, unprovenMark}, line.file))
}

// bagEvidence gives what the entries of a bag share. A file that cannot be read is left out, so its step fails.
func (d *Dossier) bagEvidence(id int64) verify.Evidence {
	e := verify.Evidence{BagID: id}
	e.Bag, _ = d.files.read(bagPath(id), maxBagSize)
	e.Response, _ = d.files.read(tokenPath(id), token.MaxSize)
	if d.files[keyOf(recordPath(id))] != nil {
		e.Record, e.RecordErr = d.files.read(recordPath(id), maxRecordSize)
	}
	return e
}

// withEntry adds an entry's bytes to the evidence of its bag.
func (d *Dossier) withEntry(e verify.Evidence, line indexLine) (_ verify.Evidence, err error) {
	e.EntryID = line.entry
	e.Entry, err = d.files.read(line.file, store.MaxEntrySize)
	return e, err
}
