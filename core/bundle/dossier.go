package bundle

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/flate"
	"crypto/sha256"
	"crypto/x509"
	_ "embed"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"time"

	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// MaxDossierEntries is the most entries in one dossier. Its PDF then has thousands of pages.
const MaxDossierEntries = 50_000

// dossierFormat is the version of the dossier's layout.
const dossierFormat = 1

// The files in a dossier, besides its evidence, authorityFile and instructionsFile.
const (
	coverFile  = "dossier.json"
	indexFile  = "index.txt"
	pdfFile    = "dossier.pdf"
	csvFile    = "entries.csv"
	scriptFile = "check.sh"
	sumsFile   = "SHA256SUMS"
)

// What the index says in place of a file's name, for an entry that is not in the dossier.
const (
	lostMark     = "lost"
	withheldMark = "withheld"
	unprovenMark = "unproven" // withheld, and its proof failed at the hospital
)

func bagPath(id int64) string    { return fmt.Sprintf("bags/bag-%d.xml", id) }
func tokenPath(id int64) string  { return fmt.Sprintf("tokens/token-%d.tst", id) }
func recordPath(id int64) string { return fmt.Sprintf("renewals/renewals-%d.ers", id) }

//go:embed check.sh
var script []byte

// Cover is what the hospital says about a dossier. Nothing in the dossier proves it.
type Cover struct {
	Hospital string    `json:"hospital"`
	Made     time.Time `json:"made"`
	Question say.Text  `json:"question"`
	// Statements are the outcome of the period's verification, its losses, and whatever else limits the answer.
	Statements []say.Text `json:"statements"`
}

type coverJSON struct {
	Format int `json:"format"`
	Cover
}

// DossierWriter writes a dossier: the evidence for all the entries that answer one question. It keeps no entry in
// memory. After a failure it writes no more, and Finish gives the error.
type DossierWriter struct {
	zip          *zip.Writer
	now          time.Time
	err          error
	index, sums  bytes.Buffer
	bags         map[int64]bool
	certificates []*x509.Certificate
	sandbox      bool
}

// NewDossier starts a dossier.
func NewDossier(w io.Writer, now time.Time) *DossierWriter {
	out := zip.NewWriter(bufio.NewWriterSize(w, 256<<10)) // which Close flushes
	// For thousands of small files, the usual level spends most of its time on starting afresh.
	packer, _ := flate.NewWriter(nil, flate.BestSpeed) // fails only for a level that does not exist
	out.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) {
		packer.Reset(w)
		return packer, nil
	})
	return &DossierWriter{zip: out, now: now, bags: map[int64]bool{}}
}

// Add adds an entry with its evidence, whether or not its proof holds, and gives the name of its file.
func (d *DossierWriter) Add(p verify.Proof) (name string, err error) {
	name = fmt.Sprintf("entries/entry-%d.%s", p.EntryID, extension(p.Entry))
	d.put(name, p.Entry)
	d.addBag(p)
	d.list(p, name)
	return name, d.err
}

// AddLost adds what is left of an entry that the archive no longer holds: the bag that lists it, and its token.
func (d *DossierWriter) AddLost(p verify.Proof) {
	d.addBag(p)
	d.list(p, lostMark)
}

// AddWithheld only names an entry, since its bytes are also about patients who were not asked about.
func (d *DossierWriter) AddWithheld(p verify.Proof) {
	if p.Holds() {
		d.list(p, withheldMark)
	} else {
		d.list(p, unprovenMark)
	}
}

func (d *DossierWriter) list(p verify.Proof, file string) {
	fmt.Fprintln(&d.index, p.EntryID, p.BagID, file)
}

func (d *DossierWriter) addBag(p verify.Proof) {
	if d.bags[p.BagID] || p.Bag == nil && p.Response == nil {
		return
	}
	d.bags[p.BagID], d.sandbox = true, d.sandbox || p.Sandbox
	d.put(bagPath(p.BagID), p.Bag)
	d.put(tokenPath(p.BagID), bareToken(p))
	if p.Renewal != nil { // empty when the renewals make no record, as in a bundle
		d.put(recordPath(p.BagID), p.Record)
	}
	for _, c := range chainOf(p) {
		if !slices.ContainsFunc(d.certificates, c.Equal) {
			d.certificates = append(d.certificates, c)
		}
	}
}

// Finish adds the documents, and gives the dossier's fingerprint: the SHA-256 of its list of checksums, which fixes
// every byte of every file.
func (d *DossierWriter) Finish(cover Cover, lists *Lists, pdf, csv func(io.Writer) error) (fingerprint string, err error) {
	d.write(pdfFile, pdf)
	d.write(csvFile, csv)
	d.write(coverFile, func(w io.Writer) error {
		out := json.NewEncoder(w)
		out.SetIndent("", "  ")
		return out.Encode(coverJSON{dossierFormat, cover})
	})
	d.put(indexFile, d.index.Bytes())
	d.put(authorityFile, pemOf(d.certificates))
	for _, f := range lists.files() {
		d.put(f.name, f.content)
	}
	d.put(scriptFile, script)
	d.put(instructionsFile, dossierInstructions(d.sandbox))
	sums := bytes.Clone(d.sums.Bytes())
	if d.put(sumsFile, sums); d.err != nil {
		return "", d.err
	}
	return checksum(sums), d.zip.Close()
}

func (d *DossierWriter) put(name string, content []byte) {
	d.write(name, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

func (d *DossierWriter) write(name string, content func(io.Writer) error) {
	if d.err != nil {
		return
	}
	var part io.Writer
	if part, d.err = create(d.zip, name, d.now); d.err == nil {
		sum := sha256.New()
		d.err = content(io.MultiWriter(part, sum))
		fmt.Fprintf(&d.sums, "%x *%s\n", sum.Sum(nil), name) // as openssl dgst -r and sha256sum -b print it
	}
}

func checksum(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:])
}
