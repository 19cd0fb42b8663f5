// Package bundle writes and reads the zip file in which a proof leaves the hospital. It holds the evidence byte for
// byte, and instructions to check it with OpenSSL alone.
package bundle

import (
	"archive/zip"
	"bytes"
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
	m := manifest{format, p.EntryID, p.BagID, fmt.Sprintf("entry-%d.%s", p.EntryID, extension(p.Entry))}
	description, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	token := p.Response
	if p.Token != nil {
		token = p.Token.Raw
	}
	files := []file{
		{instructionsFile, instructions(p, m.File)},
		{reportFile, report},
		{m.File, p.Entry},
		{bagFile, p.Bag},
		{tokenFile, token},
		{authorityFile, certificates(p)},
		{manifestFile, append(description, '\n')},
	}
	// Renewals that make no record leave an empty file, so that the bundle fails its check as the proof did.
	if p.Renewal != nil {
		files = append(files, file{recordFile, p.Record})
	}
	out := zip.NewWriter(w)
	for _, f := range files {
		header := &zip.FileHeader{Name: f.name, Method: zip.Deflate, Modified: now}
		header.SetMode(0o644)
		part, err := out.CreateHeader(header)
		if err == nil {
			_, err = part.Write(f.content)
		}
		if err != nil {
			return err
		}
	}
	return out.Close()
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
	}
	return "bin"
}

func certificates(p verify.Proof) []byte {
	chain := p.Chain
	if len(chain) == 0 && p.Signer != nil {
		chain = append(chain, p.Signer)
	}
	var text []byte
	for _, certificate := range chain {
		text = append(text, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Raw})...)
	}
	return text
}
