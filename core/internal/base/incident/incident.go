// Package incident writes and reads the entries that explain a gap in the sequence of bags (guide §8).
package incident

import (
	"encoding/xml"
	"time"

	"tsdesk/core/internal/base/safexml"
)

// Incident reports a sign run that failed.
type Incident struct {
	At          time.Time
	Code        string // identifies the error
	Type        string // the layer that it came from
	Message     string
	Description string // the whole error, as it is in the log
}

// layout is the guide's: the hospital's wall clock, without a zone.
const layout = "2006-01-02 15:04:05"

type document struct {
	XMLName     xml.Name `xml:"Incident"`
	OccuredOn   string   `xml:"occuredOn,attr"` // the guide's spelling
	Code        string   `xml:"Support>Code"`
	Type        string   `xml:"Support>Type"`
	Message     string   `xml:"Support>Message"`
	Description string   `xml:"Description"`
}

// Bytes writes the entry, with the time in At's own zone.
func (i Incident) Bytes() []byte {
	// Marshalling fails only on types that it does not know, and these are all strings.
	body, _ := xml.MarshalIndent(document{
		OccuredOn: i.At.Format(layout), Code: i.Code, Type: i.Type, Message: i.Message, Description: i.Description,
	}, "", "  ")
	return append([]byte(`<?xml version="1.0" encoding="UTF-8" standalone="yes"?>`+"\n"), append(body, '\n')...)
}

// Parse reads an incident that was written in a zone, by tsdesk or by the official client.
func Parse(content []byte, zone *time.Location) (Incident, bool) {
	doc, err := safexml.Parse(content)
	if err != nil || doc.Root().Tag != "Incident" {
		return Incident{}, false
	}
	root := doc.Root()
	at, _ := time.ParseInLocation(layout, safexml.Attr(root, "occuredOn"), zone) // an incident without a time is still one
	return Incident{
		At:          at,
		Code:        safexml.Text(root, "Support", "Code"),
		Type:        safexml.Text(root, "Support", "Type"),
		Message:     safexml.Text(root, "Support", "Message"),
		Description: safexml.Text(root, "Description"),
	}, true
}
