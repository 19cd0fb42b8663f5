// Package entry reads what a journal entry says and who signed it.
//
// The journal takes any bytes, so nothing here fails or panics: what cannot be read has the format "unknown" and a
// note that says why. A [Record] has the same shape for every format, so whoever shows one needs to know none of them.
// A value that a reader does not put in words is listed as written, in a section of its own.
//
// There are three depths. [Read] gives everything, for people. [Summarise] gives what an entry is searched by. [Index]
// gives the few fields that a bag's seal fixes, and never changes.
//
// A record's own signature says who wrote it. Its timestamp, which other packages check, says when it existed.
// Neither verdict affects the other.
package entry

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"tsdesk/core/entry/internal/hl7v2"
	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/ground/wary"
)

// Unknown is the format of an entry that no format recognises.
const Unknown = "unknown"

// MaxSize is the size in bytes of the largest entry that is read. Larger ones are stamped all the same.
const MaxSize = safexml.MaxSize

// Read gives an entry as people read it, and checks its own signature.
func Read(content []byte, options Options) (r Record) {
	defer onPanic(func(err error) { r = readerFailed(err) })
	if options.At.IsZero() {
		options.At = time.Now()
	}
	reading := wary.Begin(content, wary.Whole)
	if reading == nil {
		return unread()
	}
	defer reading.End()
	o := open(content, reading.Alone)
	summaries := summarise(o.parts)
	partial := o.summary(summaries).Partial
	if len(o.parts) == 0 {
		r = unknown(o.Input)
		r.Partial = partial
		return r
	}
	var records []Record
	for i, p := range o.parts {
		records = append(records, p.read(options, summaries[i]))
	}
	r = merge(records)
	r.Partial = r.Partial || partial
	o.describeEnvelope(&r)
	slices.SortStableFunc(r.Sections, func(a, b Section) int { return cmp.Compare(a.Kind, b.Kind) })
	if o.isLarge() || r.Partial {
		fit(&r)
	}
	return r
}

// part is one record in an entry. Only an envelope has several.
type part struct {
	record.Format
	in *record.Input
}

func (p part) read(options Options, found record.Summary) Record {
	r := p.Read(p.in, options)
	if p.in.Cut {
		distrust(&r)
	}
	r.Format, r.Patients, r.Authors = p.Name(), found.Patients, found.Authors
	r.Signature.Status = cmp.Or(r.Signature.Status, None)
	r.Signature.Revocation = cmp.Or(r.Signature.Revocation, NotChecked)
	if p.in.Guessed {
		r.Note(Info, "encoding", say.T("The entry does not state its real encoding. It was read as %s; check the accented letters.", p.in.Encoding))
	}
	return r
}

var lineFeeds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// Source gives the entry as text for display, with line feeds for line ends. It is not evidence; the bytes are.
func Source(content []byte) (text string) {
	defer onPanic(func(error) { text = strings.ToValidUTF8(string(content[:min(len(content), MaxSize)]), "\uFFFD") })
	if len(content) > MaxSize {
		return safexml.Decode(content[:MaxSize]).Text + "…"
	}
	in := decode(content)
	hl7v2.Format{}.Recognise(in) // it names the encoding in its own way
	return lineFeeds.Replace(in.Text)
}

// onPanic is deferred around every use of a reader. An entry that trips one must still be stamped, verified and shown.
func onPanic(handle func(error)) {
	if cause := recover(); cause != nil {
		handle(fmt.Errorf("%v", cause))
	}
}
