package entry

import (
	"errors"
	"slices"
	"strings"

	"tsdesk/core/entry/internal/pdf"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// maxFiles is how many documents of one entry have their text read.
const maxFiles = 5

// WithText adds the text of a record's documents to it. For a PDF that takes a moment, so it
// is for showing one entry and not for a list.
func WithText(r Record) (whole Record) {
	defer onPanic(func(error) { whole = r })
	whole = r
	whole.Notes = slices.Clone(r.Notes)
	var texts []Section
	for _, file := range r.Files[:min(len(r.Files), maxFiles)] {
		note := func(text say.Text) {
			whole.Notes = append(whole.Notes, Note{Level: CannotTell, Code: "document-text", Text: text, Patient: file.Patient})
		}
		text, complete, err := textOf(file)
		whole.Partial = whole.Partial || isCutShort(complete, err)
		switch {
		case err != nil:
			note(say.T("The text of the PDF cannot be shown or searched: %s.", err))
		case !complete && pdf.Is(file.Content):
			note(say.T("Only the first pages of the PDF are shown and searched."))
		case text == "" && pdf.Is(file.Content):
			note(say.T("The PDF has no text that can be shown or searched. It may be a scan."))
		}
		if text != "" {
			texts = append(texts, Section{Title: say.T("Text of the document"), Text: text, Patient: file.Patient, Unsigned: file.Unsigned})
		}
	}
	content := slices.IndexFunc(r.Sections, func(s Section) bool { return s.Kind != Content })
	if content < 0 {
		content = len(r.Sections)
	}
	whole.Sections = slices.Concat(r.Sections[:content], texts, r.Sections[content:])
	return whole
}

// textOf gives nothing for a document that is neither a PDF nor plain text.
func textOf(file File) (text string, complete bool, err error) {
	switch {
	case pdf.Is(file.Content):
		return pdf.Text(file.Content)
	case strings.HasPrefix(file.MediaType, "text/plain"):
		a := allowance{left: maxValue}
		text = a.take(safexml.Decode(file.Content).Text, maxValue)
		return lineFeeds.Replace(text), !a.cut, nil
	}
	return "", true, nil
}

// isCutShort reports whether a budget, and no fault of the document, kept textOf from giving all its text.
func isCutShort(complete bool, err error) bool {
	return err == nil && !complete || errors.Is(err, pdf.ErrTooLarge)
}

func (s *Summary) addTextOf(files []File) {
	for _, file := range files[:min(len(files), maxFiles)] {
		text, complete, err := textOf(file)
		s.Partial = s.Partial || isCutShort(complete, err)
		if s.Unfinished = s.Unfinished || errors.Is(err, pdf.ErrUnfinished); text != "" {
			s.Text = append(s.Text, text)
		}
	}
}

// Extension gives the ending for the name of a saved file. It goes by the content, and is never one that would be run.
func Extension(file File) string {
	for start, extension := range map[string]string{"\x89PNG": ".png", "\xff\xd8\xff": ".jpg", "II*\x00": ".tif", "MM\x00*": ".tif"} {
		if strings.HasPrefix(string(file.Content[:min(len(file.Content), 4)]), start) {
			return extension
		}
	}
	switch {
	case pdf.Is(file.Content):
		return ".pdf"
	case strings.HasPrefix(file.MediaType, "text/"):
		return ".txt"
	}
	return ".bin"
}
