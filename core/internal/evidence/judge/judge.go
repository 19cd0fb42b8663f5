// Package judge is the one place that decides whether a bag is proven.
//
// A bag is proven when its token is from a trusted authority, the token is for the bag's very bytes, and those bytes
// read as a bag. Signing, verifying, proving, recovering, the audit trail and the window all ask here, and only put
// the answer in their own words.
package judge

import (
	"tsdesk/core/bag"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/ground/say"
)

// Ruling is what holds of a bag and its token. Each part is worked out whatever the others gave.
type Ruling struct {
	Token    *token.Token // nil when it cannot be read
	TokenErr error        // why not
	Check    token.Result // of the token's signature; Invalid when there is no token
	Covered  bool         // the token is for the bag's bytes

	Bag    bag.Bag // empty when it cannot be read
	BagErr error   // why not

	row store.Bag
}

// Bag rules on a row's Content and Response. Its other columns are only claims, and play no part.
func Bag(row store.Bag, checker *token.Checker) Ruling {
	r := Ruling{row: row}
	if r.Token, r.TokenErr = token.Parse(row.Response); r.TokenErr != nil {
		r.Check = token.Result{Status: token.Invalid, Reason: say.Explain(r.TokenErr)}
	} else {
		r.Check, r.Covered = checker.Check(r.Token), r.Token.Covers(row.Content)
	}
	r.Bag, r.BagErr = bag.Parse(row.Content)
	return r
}

// Genuine reports whether the token is from a trusted authority, whatever it is for.
func (r Ruling) Genuine() bool { return r.Check.Status == token.Valid }

// Proven reports whether the bag existed, as it is, at the token's time.
func (r Ruling) Proven() bool { return r.Genuine() && r.Covered && r.BagErr == nil }

// Sound reports whether the bag is proven, and names the id that its row has.
func (r Ruling) Sound() bool { return r.Proven() && r.Bag.ID == r.row.ID }

// OfClient reports whether the bag is a client's. Bags in the older shape name no client, and pass.
func (r Ruling) OfClient(id string) bool { return r.Bag.ClientID == "" || r.Bag.ClientID == id }

// Proves reports whether the bag is proven, and lists an entry with this id and content.
func (r Ruling) Proves(e store.Entry) bool {
	listed, ok := r.Bag.Find(e.ID)
	return r.Proven() && ok && listed == bag.Sum(e.Content)
}

// Row gives a proven bag as the archive stores it, with every column worked out from the bag and its token.
func (r Ruling) Row() store.Bag {
	t := r.Token
	row := store.Bag{ID: r.Bag.ID, Content: r.row.Content, Response: r.row.Response, Created: t.Time, Sent: t.Time, Serial: t.Serial.String(), Stamped: t.Time}
	if r.Bag.Seal != nil {
		row.Created = r.Bag.Seal.Created
	}
	return row
}
