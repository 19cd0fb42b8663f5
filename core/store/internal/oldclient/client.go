package oldclient

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/asn1"
	"encoding/base64"
	"fmt"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"tsdesk/core/token"
)

// Client writes an archive.
type Client struct {
	Layout
	Wrap     func(bare []byte) []byte // makes what goes in Response; nil for the bare token
	Encode   func(text string) []byte // makes the bytes that are hashed; nil for UTF-8
	OlderBag bool                     // writes TimeStampBagType of the 1.0 schema
	Zone     *time.Location           // of its machine

	ClientID string
	Stamp    func(ctx context.Context, bag []byte) ([]byte, error)
	DB       *sql.DB // the archive
	SQLite   bool
}

// TimeStampResp wraps a token in a granted response.
func TimeStampResp(bare []byte) []byte {
	type status struct{ Status int }
	response, _ := asn1.Marshal(struct { // these types always marshal
		Status status
		Token  asn1.RawValue
	}{Token: asn1.RawValue{FullBytes: bare}})
	return response
}

// Base64 writes lines of 76 characters, as Java's MIME encoder does.
func Base64(data []byte) (text []byte) {
	for rest := base64.StdEncoding.EncodeToString(data); rest != ""; rest = rest[min(76, len(rest)):] {
		text = append(append(text, rest[:min(76, len(rest))]...), "\r\n"...)
	}
	return text
}

// DSS wraps a token in the authority's SignResponse.
func DSS(bare []byte) []byte {
	return fmt.Appendf(nil, `<ns2:SignResponse xmlns:ns2="urn:oasis:names:tc:dss:1.0:core:schema" Profile="urn:ehealth:profiles:timestamping:2.0">
<ns2:Result><ns2:ResultMajor>urn:oasis:names:tc:dss:1.0:resultmajor:Success</ns2:ResultMajor></ns2:Result>
<ns2:SignatureObject><ns2:Timestamp><ns2:RFC3161TimeStampToken>%s</ns2:RFC3161TimeStampToken></ns2:Timestamp></ns2:SignatureObject>
</ns2:SignResponse>`, base64.StdEncoding.EncodeToString(bare))
}

// Windows1252 is what Java 8 on a Belgian Windows makes of text by default.
func Windows1252(text string) []byte {
	data, _ := charmap.Windows1252.NewEncoder().Bytes([]byte(text)) // tests keep to its characters
	return data
}

// UTF16 is what a cast of nvarchar to varbinary gives.
func UTF16(text string) []byte {
	data, _ := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewEncoder().Bytes([]byte(text)) // it has every character
	return data
}

// Bytes gives what the client hashes for an entry's text.
func (c *Client) Bytes(text string) []byte {
	if c.Encode == nil {
		return []byte(text)
	}
	return c.Encode(text)
}

// Sign has a bag stamped, and archives it with entries whose ids count up from first.
func (c *Client) Sign(t testing.TB, bagID, first int64, entries ...string) {
	t.Helper()
	text := c.bag(bagID, first, entries)
	response, err := c.Stamp(t.Context(), []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	tok, err := token.Parse(response)
	if err != nil {
		t.Fatal(err)
	}
	if response = tok.Raw; c.Wrap != nil {
		response = c.Wrap(response)
	}
	c.insert(t, "bag_archive", `(id, content, datecreated, datesent, response, timestampid, timestampdate) VALUES (@p1, @p2, @p3, @p4, @p5, @p6, @p7)`,
		bagID, value(c.Bag, text, []byte(text)), c.date(tok.Time.Add(-2*time.Second)), c.date(tok.Time.Add(-time.Second)),
		value(c.Response, string(response), response), tok.Serial.String(), c.date(tok.Time))
	for i, entry := range entries {
		c.insert(t, "journal_archive", `(id, bagid, content, type) VALUES (@p1, @p2, @p3, 'KMEHR')`, first+int64(i), bagID, c.Value(entry))
	}
}

// Value is the parameter with which an entry's text is written to its column.
func (c *Client) Value(entry string) any { return value(c.Entry, entry, c.Bytes(entry)) }

func value(columnType, text string, data []byte) any {
	if columnType == "" || columnType == "image" || strings.Contains(columnType, "binary") {
		return data
	}
	return text
}

func (c *Client) date(t time.Time) any {
	switch c.Date {
	case "bigint":
		return t.UnixMilli()
	case "datetimeoffset":
		return t.UTC()
	}
	return t.In(c.Zone).Format("2006-01-02T15:04:05.000")
}

func (c *Client) insert(t testing.TB, table, rest string, args ...any) {
	t.Helper()
	statement := "INSERT INTO " + table + " " + rest
	if c.SQLite {
		statement = strings.ReplaceAll(statement, "@p", "?")
	} else if c.ArchiveIdentity {
		statement = "SET IDENTITY_INSERT " + table + " ON; " + statement
	}
	if _, err := c.DB.Exec(statement, args...); err != nil {
		t.Fatal(err)
	}
}

func (c *Client) bag(id, first int64, entries []string) string {
	start, item, end := fmt.Sprintf(`<Bag TrustedTimeStampClientIdentification="%s" digestAlgorithm="SHA-256" id="%d">`, c.ClientID, id),
		"\r\n    <BagEntry>\r\n        <Hash>%s</Hash>\r\n        <ID>%d</ID>\r\n    </BagEntry>", "\r\n</Bag>\r\n"
	if c.OlderBag {
		start, item, end = fmt.Sprintf(`<TimeStampBag Hash="SHA-256" SequenceNumber="%d">`, id),
			`<JournalEntry><Hash>%s</Hash><Ref>%d</Ref></JournalEntry>`, `</TimeStampBag>`
	}
	text := `<?xml version="1.0" standalone="yes"?><!-- café -->` + start
	for i, entry := range entries {
		hash := sha256.Sum256(c.Bytes(entry))
		text += fmt.Sprintf(item, base64.StdEncoding.EncodeToString(hash[:]), first+int64(i))
	}
	return text + end
}
