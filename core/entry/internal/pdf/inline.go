package pdf

import (
	"bytes"
	"fmt"
	"io"
	"regexp"

	"github.com/ledongthuc/pdf"
)

// inlineImage matches a picture that stands among a page's instructions: BI, its properties, ID, its bytes, EI.
var inlineImage = regexp.MustCompile(`(?s)(?:^|\s)BI\s*/.*?\bID\s.*?\sEI(?:\s|$)`)

// withoutInlineImages gives a page's instructions, which are one stream or a list of them, without such pictures.
// The library takes their bytes for instructions and gives up, so a small logo would cost the whole text.
func withoutInlineImages(instructions pdf.Value) pdf.Value {
	streams := []pdf.Value{instructions}
	for i := range instructions.Len() {
		streams = append(streams, instructions.Index(i))
	}
	var all bytes.Buffer
	for _, stream := range streams {
		if stream.Kind() != pdf.Stream {
			continue
		}
		if _, err := io.Copy(&all, stream.Reader()); err != nil {
			return instructions
		}
		all.WriteByte('\n')
	}
	if !bytes.Contains(all.Bytes(), []byte("BI")) || !inlineImage.Match(all.Bytes()) {
		return instructions
	}
	return streamOf(inlineImage.ReplaceAll(all.Bytes(), []byte("\n")))
}

// streamOf wraps content in a document of one object, since the library makes streams in no other way.
func streamOf(content []byte) pdf.Value {
	const header = "%PDF-1.7\n"
	file := fmt.Appendf(nil, "%s1 0 obj\n<< /Length %d >>\nstream\n%s\nendstream\nendobj\n", header, len(content), content)
	file = fmt.Appendf(file, "xref\n0 2\n0000000000 65535 f \n%010d 00000 n \ntrailer\n<< /Size 2 /Root 1 0 R >>\nstartxref\n%d\n%%%%EOF", len(header), len(file))
	document, err := pdf.NewReader(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		panic(err) // as the library does for a page that it cannot read
	}
	return document.Trailer().Key("Root")
}
