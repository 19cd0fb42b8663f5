package ledger

import (
	"encoding/xml"
	"slices"
	"strings"

	"tsdesk/core/internal/base/account"
)

// Offices are the accounts that may decide and review. Any may be empty.
type Offices struct {
	Pharmacist string   `xml:"pharmacist,attr,omitempty"`
	Steward    string   `xml:"steward,attr,omitempty"`
	Deputies   []string `xml:"Deputy"` // in lower case and in order
}

// Nobody reports whether no account is named.
func (o Offices) Nobody() bool { return o.Same(Offices{}) }

// Same reports whether two name the same accounts.
func (o Offices) Same(other Offices) bool {
	return o.SameCustodians(other) && slices.Equal(o.Deputies, other.Deputies)
}

// SameCustodians is Same without the deputies.
func (o Offices) SameCustodians(other Offices) bool {
	return strings.EqualFold(o.Pharmacist, other.Pharmacist) && strings.EqualFold(o.Steward, other.Steward)
}

// NeedAgreement reports whether the custodians have to agree before next takes the place of these. Filling an empty
// office needs none, and neither does any change before there is a custodian.
func (o Offices) NeedAgreement(next Offices) bool {
	if o.Pharmacist == "" && o.Steward == "" {
		return false
	}
	replaced := func(was, is string) bool { return was != "" && !strings.EqualFold(was, is) }
	return replaced(o.Pharmacist, next.Pharmacist) || replaced(o.Steward, next.Steward) || !slices.Equal(o.Deputies, next.Deputies)
}

// Decide reports whether two accounts are the two custodians.
func (o Offices) Decide(a, b string) bool {
	are := func(pharmacist, steward string) bool {
		return account.Same(pharmacist, o.Pharmacist) && account.Same(steward, o.Steward)
	}
	return !account.Same(a, b) && (are(a, b) || are(b, a))
}

// MayReview reports whether an account may clear a day or close a difference.
func (o Offices) MayReview(who string) bool {
	is := func(name string) bool { return account.Same(name, who) }
	return o.Nobody() || is(o.Pharmacist) || is(o.Steward) || slices.ContainsFunc(o.Deputies, is)
}

// Opening is the ledger's first record. On a site that an earlier release has run, it is the cut-over: it says which
// unsigned records count.
type Opening struct {
	XMLName xml.Name `xml:"urn:tsdesk:ledger:1 Opening"`
	Offices Offices  `xml:"Offices"`
	Keys    []string `xml:"Key"` // the fingerprints of the hospital's certificates so far
	Start
	Erased []Erased `xml:"Erased"` // by each unsigned decision to dispose
}

// Start says which unsigned records count: those from before this site first signed its records.
type Start struct {
	LastBag  int64 `xml:"lastBag,attr"` // that had been made; all unsigned records up to it count
	Unsigned []ID  `xml:"Unsigned"`     // and so do these, some of which were still waiting
}

// Custody changes the offices, or adds a certificate of the hospital.
type Custody struct {
	XMLName  xml.Name `xml:"urn:tsdesk:ledger:1 Custody"`
	Was      Offices  `xml:"Was"`
	Now      Offices  `xml:"Now"`
	AgreedBy []Person `xml:"AgreedBy"` // those who made or acknowledged the change
	Keys     []string `xml:"Key"`
}
