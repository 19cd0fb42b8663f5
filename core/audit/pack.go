package audit

import (
	"bytes"
	"compress/flate"
	"context"
	"errors"
	"io"
	"slices"
	"strconv"

	"tsdesk/core/internal/base/sqldb"
)

// Nearly all of a trail is what tsdesk does by itself, and those records differ only in a few hashes and times. So they
// are stored packed: the byte packedMark, and then the record as DEFLATE (RFC 1951), with an earlier record as the preset
// dictionary. That record, the model, is the last one whose number is a multiple of modelEvery, and is never packed.
//
// Signatures, links and exports are all of the unpacked bytes. Every later release has to read this form.
const (
	packedMark  = 0x01 // no XML starts with it
	modelEvery  = 256  // which bounds the records that one damaged model takes with it
	maxUnpacked = 1 << 20
)

// routine are the kinds that are packed. What a person did stays readable without any other record.
var routine = []Kind{Submission, Receipt, Verification, TrailCheck}

// modelOf gives the SQL for the model's content, from the SQL for a record's number.
func modelOf(number string) string {
	return `(SELECT m.Content FROM TSDESK_AUDIT m WHERE m.Id = ` + number + ` - ` + number + ` % ` + strconv.Itoa(modelEvery) + `)`
}

// storedForm packs a record if it can. A trail of format 1 may be shared with a release that cannot unpack.
func storedForm(ctx context.Context, tx sqldb.Session, r Record) ([]byte, error) {
	if !slices.Contains(routine, r.Kind) || r.number < modelEvery || len(r.Content) > maxUnpacked {
		return r.Content, nil
	}
	var format string
	var model []byte
	err := tx.Together(ctx, func() []sqldb.Question {
		return []sqldb.Question{sqldb.AskMeta(&format, "audit.format"), sqldb.Into(&model, `SELECT Content FROM TSDESK_AUDIT WHERE Id = ?`, r.number-r.number%modelEvery)}
	})
	if err != nil || format == "1" || len(model) == 0 {
		return r.Content, err
	}
	packed := bytes.NewBuffer([]byte{packedMark})
	w, err := flate.NewWriterDict(packed, flate.DefaultCompression, model)
	if err == nil {
		_, err = w.Write(r.Content)
		err = errors.Join(err, w.Close())
	}
	if err != nil || !bytes.Equal(unpack(packed.Bytes(), model), r.Content) {
		return r.Content, err
	}
	return packed.Bytes(), nil
}

// unpack gives a record from its stored form. What cannot be unpacked comes back as it is, and then fails to verify.
func unpack(stored, model []byte) []byte {
	if len(stored) == 0 || stored[0] != packedMark {
		return stored
	}
	rest := bytes.NewReader(stored[1:])
	content, err := io.ReadAll(io.LimitReader(flate.NewReaderDict(rest, model), maxUnpacked))
	if err != nil || rest.Len() > 0 {
		return stored
	}
	return content
}
