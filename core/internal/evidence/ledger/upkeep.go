package ledger

import (
	"encoding/base64"
	"encoding/xml"
	"time"

	"tsdesk/core/bag"
)

// Repack accounts for the id of a refused bag that was taken apart, since later seals may name that bag.
type Repack struct {
	XMLName xml.Name  `xml:"RepackedBag" json:"-"`
	ID      int64     `xml:"id,attr"`
	At      time.Time `xml:"at,attr"`
	Reason  string
	Bag     string // in base64
}

// Old gives the bag that was taken apart. It is empty if the record holds none.
func (r *Repack) Old() ([]byte, bag.Bag) {
	content, _ := base64.StdEncoding.DecodeString(r.Bag)
	old, _ := bag.Parse(content)
	return content, old
}

// TrailHead has the audit trail's newest record stamped when no bag is about to carry it. There can be one each hour and
// it decides nothing, so no record names it and the trail keeps no copy.
type TrailHead struct {
	XMLName xml.Name `xml:"urn:tsdesk:audit:1 AuditHead"`
	Record  string   `xml:"record,attr"` // a bag.Link
}

// Link gives the record that it names.
func (h *TrailHead) Link() bag.Link {
	link, _ := bag.ParseLink(h.Record) // Decode has checked it
	return link
}
