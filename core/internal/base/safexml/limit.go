package safexml

import (
	"errors"
	"strings"

	"tsdesk/internal/ground/say"
)

type pastLimit struct{ error }

func (e pastLimit) Unwrap() error { return e.error }

// PastLimit marks an error as saying that a document is too large to be read, and not that it is faulty.
func PastLimit(err error) error { return pastLimit{err} }

// IsPastLimit reports whether an error has that mark.
func IsPastLimit(err error) bool {
	_, is := errors.AsType[pastLimit](err)
	return is
}

func tooManyAttributes() error {
	return PastLimit(say.Errorf("an element has more than %d attributes", MaxAttributes))
}

// startsCrowded reports whether text starts with a tag of more than MaxAttributes. It is asked before encoding/xml
// gets to the tag, because that builds all its attributes first, which can be millions.
func startsCrowded(text string) bool {
	if len(text) < 2 || text[0] != '<' || text[1] == '!' || text[1] == '?' {
		return false
	}
	for range MaxAttributes + 1 {
		open := strings.IndexAny(text, `"'>`)
		if open < 0 || text[open] == '>' {
			return false
		}
		_, text, _ = strings.Cut(text[open+1:], text[open:open+1])
	}
	return true
}
