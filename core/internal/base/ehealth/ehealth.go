// Package ehealth is the vocabulary of eHealth's two timestamp services, which the client and the sandbox share.
package ehealth

import (
	"crypto"
	"errors"
	"regexp"
	"strconv"
	"time"

	"github.com/beevik/etree"

	"tsdesk/core/internal/base/soap"
)

// The namespaces of stamping and of consult.
var (
	DSS     = soap.Namespace{Prefix: "dss", URI: "urn:oasis:names:tc:dss:1.0:core:schema"}
	Consult = soap.Namespace{Prefix: "ts", URI: "urn:be:fgov:ehealth:timestamping:protocol:v2"}
)

// Fixed words and limits of the protocol.
const (
	StampAction    = "urn:be:fgov:ehealth:timestamping:protocol:v2:stamp"
	ProfilePrefix  = "urn:ehealth:profiles:timestamping:"
	Success        = "urn:oasis:names:tc:dss:1.0:resultmajor:Success"
	RequesterError = "urn:oasis:names:tc:dss:1.0:resultmajor:RequesterError"

	MaxPeriod = 24 * time.Hour // of one completeness check
	MaxFetch  = 10             // bags in one reply
)

// DigestMethods are the hashes that can be stamped in place of a document.
var DigestMethods = map[crypto.Hash]string{
	crypto.SHA256: "http://www.w3.org/2001/04/xmlenc#sha256",
	crypto.SHA384: "http://www.w3.org/2001/04/xmldsig-more#sha384",
	crypto.SHA512: "http://www.w3.org/2001/04/xmlenc#sha512",
}

// Stamp names one token.
type Stamp struct {
	Serial string
	Time   time.Time
}

// AddStamp appends a TSList item.
func AddStamp(parent *etree.Element, s Stamp) {
	item := Consult.Add(parent, "TSList")
	Consult.Add(item, "sequenceNumber").SetText(s.Serial)
	AddTime(item, "dateTime", s.Time)
}

var decimal = regexp.MustCompile(`^-?[0-9]{1,80}$`)

// Stamps reads the TSList items.
func Stamps(parent *etree.Element) ([]Stamp, error) {
	var stamps []Stamp
	for _, item := range Consult.All(parent, "TSList") {
		at, ok := Time(item, "dateTime")
		serial := Consult.Text(item, "sequenceNumber")
		if !ok || !decimal.MatchString(serial) {
			return nil, errors.New("a TSList item lacks its number or its time")
		}
		stamps = append(stamps, Stamp{serial, at})
	}
	return stamps, nil
}

// AddTime appends a time, in milliseconds since 1970.
func AddTime(parent *etree.Element, name string, at time.Time) {
	Consult.Add(parent, name).SetText(strconv.FormatInt(at.UnixMilli(), 10))
}

// Time reads what AddTime wrote.
func Time(parent *etree.Element, path ...string) (time.Time, bool) {
	ms, err := strconv.ParseInt(Consult.Text(parent, path...), 10, 64)
	return time.UnixMilli(ms).UTC(), err == nil
}
