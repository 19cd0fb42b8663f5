package token

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/digitorus/timestamp"

	"tsdesk/core/internal/base/armour"
	"tsdesk/core/internal/base/ber"
)

const maxLayers = 8

// unwrap peels text layers off until binary is left.
func unwrap(data []byte) ([]byte, error) {
	if len(data) > MaxSize {
		return nil, fmt.Errorf("larger than %d MB", MaxSize>>20)
	}
	for range maxLayers {
		if len(data) == 0 {
			return nil, errors.New("empty")
		}
		if isBinary(data) {
			return bare(data)
		}
		var err error
		if data, err = peel(armour.Text(data)); err != nil {
			return nil, err
		}
	}
	return nil, errors.New("too many layers of encoding")
}

// isBinary tells a SEQUENCE from text that starts with "0": by a long length, or a short one that fits exactly.
func isBinary(data []byte) bool {
	return len(data) > 2 && data[0] == ber.Sequence && (data[1] >= 0x80 || int(data[1]) == len(data)-2 && data[2] == ber.Sequence)
}

func peel(text string) ([]byte, error) {
	if strings.HasPrefix(text, "<") {
		return fromXML(text)
	}
	if blocks := armour.PEM(text); len(blocks) == 1 && blocks[0].Data != nil {
		return blocks[0].Data, nil
	}
	if data, ok := armour.Hex(text); ok {
		return data, nil
	}
	if data, ok := armour.Base64(text); ok {
		return data, nil
	}
	return nil, errors.New("neither ASN.1, base64 nor XML")
}

// fromXML gives the text of the one RFC3161TimeStampToken. Two would leave open which of them is meant.
func fromXML(text string) ([]byte, error) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	var found []string
	for {
		next, err := decoder.Token()
		if start, ok := next.(xml.StartElement); ok && start.Name.Local == "RFC3161TimeStampToken" {
			found = append(found, "")
			err = decoder.DecodeElement(&found[len(found)-1], &start)
		}
		switch {
		case errors.Is(err, io.EOF) && len(found) == 1:
			return []byte(found[0]), nil
		case errors.Is(err, io.EOF):
			return nil, fmt.Errorf("XML with %d RFC3161TimeStampToken elements", len(found))
		case err != nil:
			return nil, errors.New("malformed XML")
		}
	}
}

// bare takes the token out of a TimeStampResp, if it is in one. Zeros after it are a fixed-width column's padding.
func bare(data []byte) ([]byte, error) {
	top := ber.NewReader(data)
	whole := top.Read(ber.Sequence)
	if top.Err() != nil || len(bytes.Trim(data[len(whole.Raw):], "\x00")) > 0 {
		return nil, ber.ErrMalformed
	}
	fields := top.Inside(whole)
	status := fields.Optional(ber.Sequence)
	if !status.Present() {
		return whole.Raw, nil
	}
	code := fields.Inside(status).Read(ber.Integer).Body
	if len(code) != 1 {
		return nil, ber.ErrMalformed
	}
	if s := timestamp.Status(code[0]); s != timestamp.Granted && s != timestamp.GrantedWithMods {
		return nil, fmt.Errorf("the authority gave no token: %v", s)
	}
	raw := fields.Read(ber.Sequence).Raw
	fields.End()
	return raw, top.Err()
}
