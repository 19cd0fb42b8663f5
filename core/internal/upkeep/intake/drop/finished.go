package drop

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"io/fs"
	"strings"

	"tsdesk/core/internal/base/safexml"
	"tsdesk/core/internal/upkeep/intake"
	"tsdesk/internal/ground/say"
)

// readFinished reads a file that is still as it was listed, and that no program is known to be writing.
func readFinished(path string, listed fs.FileInfo) ([]byte, error) {
	file, err := openUnwritten(path)
	if errors.Is(err, errUnfinished) || errors.Is(err, fs.ErrNotExist) {
		return nil, withoutName(err)
	} else if err != nil {
		return nil, say.Errorf("One cannot be read: %w. Give the service's account the right to read it.", withoutName(err))
	}
	defer file.Close()
	content := make([]byte, listed.Size())
	_, readErr := io.ReadFull(file, content)
	if now, err := file.Stat(); readErr != nil || err != nil || !now.Mode().IsRegular() || !unchanged(listed, now) || len(content) == 0 {
		return nil, errUnfinished
	}
	return content, nil
}

// isCutShort reports whether content is XML or JSON that stops before its end. A writer on another machine can stall
// for longer than the settle time, and nothing else shows that it is not done.
func isCutShort(content []byte) bool {
	// Some programs give a file its full size first, and fill it in afterwards.
	unfilled := bytes.HasSuffix(content, make([]byte, 16))
	if !strings.ContainsAny(intake.Opening(content), "<{[") {
		return unfilled
	}
	text := strings.TrimSpace(strings.TrimPrefix(safexml.Decode(content).Text, "\ufeff"))
	switch {
	case strings.HasPrefix(text, "{"), strings.HasPrefix(text, "["):
		return unfilled || endsWithinJSON(text)
	case strings.HasPrefix(text, "<"):
		return endsWithinXML(text)
	}
	return unfilled
}

func endsWithinJSON(text string) bool {
	// Unmarshal checks the syntax first, in place. With a zero byte at the end, that is where whatever is open fails.
	ended := make([]byte, len(text)+1)
	copy(ended, text)
	syntax, failed := errors.AsType[*json.SyntaxError](json.Unmarshal(ended, new(struct{})))
	return failed && syntax.Offset > int64(len(text)) && !strings.Contains(syntax.Error(), "after top-level value")
}

func endsWithinXML(text string) bool {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.Strict = false
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // it has been decoded
	for depth := 0; ; {
		token, err := decoder.RawToken()
		switch token.(type) {
		case xml.StartElement:
			depth++
		case xml.EndElement:
			if depth--; depth <= 0 {
				return false
			}
		case nil:
			return errors.Is(err, io.EOF) || strings.Contains(err.Error(), "unexpected EOF") || strings.HasSuffix(text, "\x00")
		}
	}
}
