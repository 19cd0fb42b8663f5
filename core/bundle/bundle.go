// Package bundle writes and reads the zip files in which evidence leaves the hospital: the bundle of one entry, and the
// dossier of a whole search. Each holds the evidence byte for byte, and what it takes to check it with OpenSSL alone.
package bundle

import (
	"archive/zip"
	"bytes"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"time"

	"tsdesk/core/entry"
	"tsdesk/core/verify"
)

// format is the version of the bundle's layout.
const format = 1

// The files in a bundle, besides the entry.
const (
	manifestFile     = "proof.json"
	bagFile          = "bag.xml"
	tokenFile        = "token.tst"
	recordFile       = "renewals.ers" // only when the bag was renewed
	authorityFile    = "authority.pem"
	instructionsFile = "README.txt"
	reportFile       = "report.pdf"
)

// manifest says which file is the entry, and which line of the bag is about it. Nothing in it is believed.
type manifest struct {
	Format int    `json:"format"`
	Entry  int64  `json:"entry"`
	Bag    int64  `json:"bag"`
	File   string `json:"file"`
}

type file struct {
	name    string
	content []byte
}

// Write writes the bundle of a proof, whether or not it holds, with its report as a PDF.
func Write(w io.Writer, p verify.Proof, report []byte, now time.Time) error {
	return WriteWithLists(w, p, report, now, &Lists{})
}

// WriteWithLists is Write for a bundle that also carries revocation lists.
func WriteWithLists(w io.Writer, p verify.Proof, report []byte, now time.Time, lists *Lists) error {
	m := manifest{format, p.EntryID, p.BagID, fmt.Sprintf("entry-%d.%s", p.EntryID, extension(p.Entry))}
	description, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	files := []file{
		{instructionsFile, instructions(p, m.File)},
		{reportFile, report},
		{m.File, p.Entry},
		{bagFile, p.Bag},
		{tokenFile, bareToken(p)},
		{authorityFile, pemOf(chainOf(p))},
		{manifestFile, append(description, '\n')},
	}
	// Renewals that make no record leave an empty file, so that the bundle fails its check as the proof did.
	if p.Renewal != nil {
		files = append(files, file{recordFile, p.Record})
	}
	out := zip.NewWriter(w)
	for _, f := range append(files, lists.files()...) {
		part, err := create(out, f.name, now)
		if err == nil {
			_, err = part.Write(f.content)
		}
		if err != nil {
			return err
		}
	}
	return out.Close()
}

func create(out *zip.Writer, name string, now time.Time) (io.Writer, error) {
	header := &zip.FileHeader{Name: name, Method: zip.Deflate, Modified: now}
	header.SetMode(0o644)
	return out.CreateHeader(header)
}

// bareToken gives the token as OpenSSL reads it, or else what the archive has in its place.
func bareToken(p verify.Proof) []byte {
	if p.Token != nil {
		return p.Token.Raw
	}
	return p.Response
}

// extension picks a name under which the entry opens in a harmless program.
func extension(content []byte) string {
	start := bytes.TrimSpace([]byte(entry.Source(content[:min(len(content), 512)])))
	switch {
	case bytes.HasPrefix(start, []byte("<")):
		return "xml"
	case bytes.HasPrefix(start, []byte("{")):
		return "json"
	case bytes.HasPrefix(start, []byte("MSH")):
		return "hl7"
	case bytes.HasPrefix(content, []byte("%PDF-")):
		return "pdf"
	}
	return "bin"
}

func chainOf(p verify.Proof) []*x509.Certificate {
	if len(p.Chain) == 0 && p.Signer != nil {
		return []*x509.Certificate{p.Signer}
	}
	return p.Chain
}

func pemOf(certificates []*x509.Certificate) (text []byte) {
	for _, certificate := range certificates {
		text = append(text, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Raw})...)
	}
	return text
}
