package hl7v2

import (
	"regexp"
	"strings"

	"tsdesk/core/entry/internal/record"
	"tsdesk/internal/ground/say"
)

// Mended reads messages whose encoding characters were damaged on the way, as by a program that doubles or drops
// backslashes. It takes the usual ones instead, and says so.
type Mended struct{ Format }

const usualMarks = `^~\&`

// header matches the start of a header segment. Its second group is the encoding characters.
var header = regexp.MustCompile(`((?:^|[\r\n])[\x0b \t]*(?:MSH|FHS|BHS)\|)(\^[^|\r\n]{0,11})\|`)

// Recognise implements record.Format.
func (m Mended) Recognise(in *record.Input) bool {
	if start := strings.TrimLeft(in.Text, framing+" \t\r\n"); !header.MatchString(start[:min(len(start), 20)]) {
		return false
	}
	trial := *in
	trial.Text = mend(in.Text)
	if !m.Format.Recognise(&trial) {
		in.Err = trial.Err
		return false
	}
	written := header.FindStringSubmatch(in.Text)
	if written == nil {
		return false
	}
	*in = trial
	in.Tree = strings.Clone(written[2])
	in.Text = mend(in.Text) // it may have been decoded anew
	return true
}

func mend(text string) string {
	if allDoubled := 2*strings.Count(text, `\\`) == strings.Count(text, `\`); allDoubled {
		text = strings.ReplaceAll(text, `\\`, `\`)
	}
	var mended strings.Builder
	mended.Grow(len(text) + len(usualMarks))
	for rest := text; rest != ""; {
		end := len(rest)
		if at := strings.IndexAny(rest, "\r\n"); at >= 0 {
			end = at + 1
		}
		line := rest[:end]
		if start := strings.TrimLeft(line, "\x0b \t"); strings.HasPrefix(start[min(len(start), len("MSH")):], "|^") {
			if found := header.FindStringSubmatchIndex(line[:min(len(line), len(line)-len(start)+20)]); found != nil {
				mended.WriteString(line[:found[3]] + usualMarks)
				line = line[found[5]:]
			}
		}
		mended.WriteString(line)
		rest = rest[end:]
	}
	return mended.String()
}

// Read implements record.Format.
func (m Mended) Read(in *record.Input, options record.Options) record.Record {
	r := m.Format.Read(in, options)
	r.Note(record.Problem, "delimiters", say.T("The message gives %s as its delimiters, which cannot be right. It was read with the usual %s.", in.Tree, usualMarks))
	return r
}
