package audit

import (
	"archive/zip"
	"context"
	"encoding/csv"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"tsdesk/core/bag"
	"tsdesk/core/config"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/say"
)

// Export writes the records that match as a zip file, and gives their number. Each is the signed XML as it is
// stored. The export is recorded before the first byte is written.
func (t *Trail) Export(ctx context.Context, f Filter, out io.Writer) (count int, err error) {
	if err := t.Record(ctx, f.event(Export, say.T("Audit trail"), nil)); err != nil {
		return 0, err
	}
	db, err := t.storage.open(ctx)
	if err != nil {
		return 0, err
	}
	last, err := head(ctx, db.Session())
	if err != nil {
		return 0, err
	}
	// Both passes have to see the same records.
	f.Before = last.ID + 1
	archive := zip.NewWriter(out)
	create := func(name string) (io.Writer, error) {
		return archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: t.options.Now()})
	}
	if err := errors.Join(t.exportNotes(ctx, create), t.exportIndex(ctx, f, create)); err != nil {
		return 0, err
	}
	err = t.each(ctx, f, page, func(r Record) (bool, error) {
		count++
		return true, put(create, fileOf(r), r.Content)
	})
	return count, errors.Join(err, archive.Close())
}

type creator func(name string) (io.Writer, error)

func put(create creator, name string, content []byte) error {
	w, err := create(name)
	if err == nil {
		_, err = w.Write(content)
	}
	return err
}

func fileOf(r Record) string {
	if r.Kind == Submission || r.Kind == Receipt {
		return fmt.Sprintf("evidence/%09d.xml", r.ID)
	}
	return fmt.Sprintf("records/%09d.xml", r.ID)
}

func (t *Trail) exportIndex(ctx context.Context, f Filter, create creator) error {
	w, err := create("index.csv")
	if err != nil {
		return err
	}
	if _, err := io.WriteString(w, "\ufeffrecord;time (UTC);account;machine;event;outcome;about;signature;sha256;file\r\n"); err != nil {
		return err
	}
	sheet := csv.NewWriter(w)
	sheet.Comma, sheet.UseCRLF = ';', true
	err = t.each(ctx, f, page, func(r Record) (bool, error) {
		signature := "holds"
		if !r.Damage.IsZero() {
			signature = r.Damage.String()
		}
		cells := []string{strconv.FormatInt(r.ID, 10), instant(r.At), r.Account, r.Host, string(r.Kind), string(r.Outcome),
			r.About(len(r.Patients) + len(r.Entries)).String(), signature, fmt.Sprintf("%x", [32]byte(bag.Sum(r.Content))), fileOf(r)}
		for i, cell := range cells {
			if cell = strings.TrimSpace(clean(cell)); strings.IndexAny(cell, "=+-@") == 0 {
				cell = "'" + cell // a spreadsheet would run it
			}
			cells[i] = cell
		}
		return true, sheet.Write(cells)
	})
	sheet.Flush()
	return errors.Join(err, sheet.Error())
}

const instructions = `Audit trail of %s, client %s
%s
records/    what people and the service did: signed RFC 3881 messages
evidence/   messages to and from the authority: signed ETSI REM evidence, which holds hashes only
index.csv   one line for each, newest first

To check a record's signature without tsdesk:

    xmlsec1 verify --pubkey-cert-pem hospital.pem --enabled-key-data key-name records/FILE.xml

hospital.pem proves nothing by being here. Compare its SHA-256 fingerprint with the one that the hospital or
eHealth gives you. Records from before a renewal need the certificate of their day.

    %s

Each record holds "NUMBER:HASH": its own number, and the SHA-256, in base64, of the file before it. Each bag in the
archive names the newest record of its time after "trail=", so its token fixes that record and all before it.
An export for one patient, account, entry or period leaves records out on purpose.
`

func (t *Trail) exportNotes(ctx context.Context, create creator) error {
	if err := t.writing.Acquire(ctx, 1); err != nil {
		return err
	}
	cfg, cert := t.config, t.identity.Certificate
	t.writing.Release(1)
	warning := ""
	if cfg.Environment == config.Sandbox {
		warning = "Made in a sandbox: no legal value.\n"
	}
	text := fmt.Appendf(nil, instructions, cfg.Hospital, cfg.ClientID, warning, trust.Fingerprint(cert))
	return errors.Join(put(create, "README.txt", text), put(create, "hospital.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert.Raw})))
}
