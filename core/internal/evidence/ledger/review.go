package ledger

import (
	"encoding/xml"
	"time"
)

// Capacity is the right in which an account says that it reviews: that of review.Capacity.
type Capacity string

// Outsider is the capacity of an account that may clear no day and close no difference.
const Outsider Capacity = "outsider"

// Counts reports whether the capacity claims that right. The zero Capacity is from before they were recorded.
func (c Capacity) Counts() bool { return c == "" || c == "custodian" || c == "deputy" || c == "anyone" }

// SignOff records a daily review.
type SignOff struct {
	XMLName  xml.Name  `xml:"urn:tsdesk:signoff:1 SignOff" json:"-"`
	Who      string    `xml:"Who"`
	Capacity Capacity  `xml:"Capacity,omitempty"`
	When     time.Time `xml:"When"`
	Period   struct {
		Start          time.Time `xml:"start,attr"`
		End            time.Time `xml:"end,attr"`
		First          time.Time `xml:"reviewedSince,attr"`
		WaitingThrough int64     `xml:"waitingThrough,attr,omitempty"`
	}
	Stamped struct {
		Entries int `xml:"entries,attr"`
		Bags    int `xml:"bags,attr"`
		Own     int `xml:"ownEntries,attr"`
		Late    int `xml:"late,attr,omitempty"`
	}
	Unstamped     int     `xml:"Waiting"`
	HospitalCount *int    `xml:"HospitalCount"`
	Lists         []Tally `xml:"List"`
	Remark        string  `xml:"Remark,omitempty"`
	Explanation   string  `xml:"Explanation,omitempty"`
	Verdict       struct {
		Value      string     `xml:"value,attr"`
		Unverified *time.Time `xml:"unverifiedSince,attr,omitempty"`
		Sentence   string     `xml:",chardata"`
	}
	Holes struct {
		Missing int64  `xml:"ids,attr"`
		Note    string `xml:"Note,omitempty"`
		List    []Hole `xml:"Hole"`
	}
	Changes
}

// Hole is a series of entry ids that no store held.
type Hole struct {
	First int64  `xml:"first,attr"`
	Last  int64  `xml:"last,attr"`
	Cause string `xml:"cause,attr,omitempty"`
}

// Changes is what one record does to the open differences.
type Changes struct {
	Opened  []Difference `xml:"NewDifference"`
	Carried []Difference `xml:"OpenDifference"` // those that were open before, as they stand now
	Closed  []string     `xml:"ClosedDifference"`
}

// Difference is a disagreement between the hospital system and tsdesk about a period.
type Difference struct {
	ID             string    `xml:"id,attr"`
	Start          time.Time `xml:"start,attr"`
	End            time.Time `xml:"end,attr"`
	Expected       int       `xml:"expected,attr"`
	Found          int       `xml:"found,attr"`
	Arrived        int       `xml:"arrived,attr"`
	Checked        time.Time `xml:"checked,attr"`
	WaitingThrough int64     `xml:"waitingThrough,attr,omitempty"`
	File           string    `xml:"file,attr,omitempty"`
	SHA256         string    `xml:"sha256,attr,omitempty"`
	Schemes        []string  `xml:"Scheme"`
	// Lacks has a salted hash of each line of the list that has not arrived. A wrong column would hold patients' names.
	Lacks   []string `xml:"Lacks"`
	Missing []string `xml:"Missing"` // those lines themselves; only unsigned records have them
}

// Explanation closes differences with a reason.
type Explanation struct {
	XMLName   xml.Name     `xml:"urn:tsdesk:signoff:1 Explanation"`
	Who       string       `xml:"Who"`
	Capacity  Capacity     `xml:"Capacity,omitempty"`
	When      time.Time    `xml:"When"`
	Reason    string       `xml:"Reason"`
	Explained []Difference `xml:"Difference"`
}

// Comparison records how a list of the hospital system compared with the stores.
type Comparison struct {
	XMLName  xml.Name `xml:"urn:tsdesk:signoff:1 Reconciliation"`
	Who      string   `xml:"Who"`
	Capacity Capacity `xml:"Capacity,omitempty"`
	List     Tally    `xml:"List"`
	Doubled  []string `xml:"Doubled"` // only unsigned records have them
	Notes    []string `xml:"Note"`
	Changes
}

// Tally is a comparison's result in figures.
type Tally struct {
	File       string    `xml:"file,attr"`
	SHA256     string    `xml:"sha256,attr"`
	Column     string    `xml:"column,attr"`
	When       time.Time `xml:"when,attr"`
	Start      time.Time `xml:"start,attr"`
	End        time.Time `xml:"end,attr"`
	Verdict    string    `xml:"verdict,attr"`
	Expected   int       `xml:"expected,attr"`
	Found      int       `xml:"found,attr"`
	Doubled    int       `xml:"doubled,attr"`
	Unexpected int       `xml:"unexpected,attr"`
}
