package verify

import (
	"math/big"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/base/search"
	"tsdesk/core/internal/evidence/index"
	"tsdesk/core/internal/evidence/judge"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/say"
)

// examined is a bag under verification.
type examined struct {
	row   store.Bag
	hash  bag.Hash
	bag   bag.Bag      // empty when it cannot be read
	token *token.Token // nil when it cannot be read
	at    time.Time    // the token's time, or else the column's

	genuine  bool // the token is valid
	proven   bool // and it is for these bytes, which are a bag
	wanted   bool // the bag belongs to the period, or may
	findings []Finding

	renewalsCover func(entry []byte) bool // nil unless the bag has renewals that hold

	entries   []store.Entry // without content
	salt      index.Salt
	intact    bool    // the entries are exactly those that the bag lists
	disposed  []int64 // entries that it lists, and that the custodians have had removed
	unindexed bool
	mentions  []search.Mention
}

// sound reports whether the bag is proven, under its own id.
func (b *examined) sound() bool { return b.proven && b.bag.ID == b.row.ID }

func (b *examined) find(kind Kind, entry int64, message say.Text) {
	b.findings = append(b.findings, Finding{Kind: kind, Bag: b.row.ID, Entry: entry, At: b.at, Message: message})
}

// open puts the judge's ruling on a bag as findings.
func (v *verification) open(row store.Bag) *examined {
	r := judge.Bag(row, v.Checker)
	b := &examined{row: row, hash: bag.Sum(row.Content), at: row.Stamped, bag: r.Bag, token: r.Token, genuine: r.Genuine(), proven: r.Proven()}
	if r.Token != nil {
		b.at = r.Token.Time
	}
	switch id := row.ID; {
	case r.TokenErr != nil:
		b.find(TokenUnreadable, 0, say.T("The token of bag %d cannot be read (%w), so nothing proves when its entries existed.", id, r.TokenErr))
	case r.Check.Status == token.Untrusted:
		b.find(TokenUntrusted, 0, say.T("The token of bag %d is not from a trusted authority (%s). Either a certificate is missing from the trust store, or the token was made by someone else.", id, r.Check.Reason))
	case r.Check.Revocation.State == trust.Revoked:
		b.find(TokenInvalid, 0, say.Join(" ", r.Check.Reason, say.T("The token of bag %d therefore no longer proves when its entries existed.", id)))
	case !r.Genuine():
		b.find(TokenInvalid, 0, say.T("The token of bag %d is damaged or forged (%s), so nothing proves when its entries existed.", id, r.Check.Reason))
	case !r.Covered:
		b.find(BagAltered, 0, say.T("Bag %d is not what the authority stamped: it was changed, or it was given another bag's token. Its entries cannot be proven.", id))
	}
	if r.BagErr != nil {
		b.find(BagUnreadable, 0, say.T("Bag %d cannot be read (%w), so its entries cannot be proven.", row.ID, r.BagErr))
	}
	if b.proven {
		v.checkColumns(b)
	}
	return b
}

// checkColumns holds what a row claims against a proven bag and its token.
func (v *verification) checkColumns(b *examined) {
	row := b.row
	if b.bag.ID != row.ID {
		b.find(BagForeign, 0, say.T("Bag %d was stamped as bag %d: its id was changed, or it is a copy.", row.ID, b.bag.ID))
	}
	if b.bag.ClientID != "" && b.bag.ClientID != v.ClientID {
		b.find(BagForeign, 0, say.T("Bag %d belongs to client %.80q, not to this archive.", row.ID, b.bag.ClientID))
	}
	differs := func(column string) {
		b.find(ColumnsAltered, 0, say.T("Column %s of bag %d does not agree with its token, which is of %s. The column was changed, or the bag was stamped again.", column, row.ID, v.when(b.at)))
	}
	if serial, ok := new(big.Int).SetString(row.Serial, 10); !ok || serial.Cmp(b.token.Serial) != 0 {
		differs("TimestampId")
	}
	if !v.sameMoment(row.Stamped, b) {
		differs("TimestampDate")
	}
	// These two are by the hospital's clock, which may have been off.
	const day = 24 * time.Hour
	if row.Sent.Sub(b.at).Abs() > day && (b.bag.Seal != nil || row.Sent.After(b.at)) {
		differs("DateSent")
	}
	if seal := b.bag.Seal; seal != nil && row.Created.Sub(seal.Created).Abs() >= time.Second || seal == nil && row.Created.Sub(b.at) > day {
		differs("DateCreated")
	}
}

// sameMoment reports whether a date column holds the token's time. Another client program may have cut it to
// minutes, and may have written the hospital's wall clock.
func (v *verification) sameMoment(column time.Time, b *examined) bool {
	off := column.Sub(b.at)
	if b.bag.Seal != nil {
		return off.Abs() < time.Second
	}
	_, zone := b.at.In(v.report.Started.Location()).Zone()
	return off.Abs() < time.Minute || (off-time.Duration(zone)*time.Second).Abs() < time.Minute
}

func (v *verification) when(t time.Time) string { return t.In(v.zone()).Format(say.DateTime) }

func (v *verification) zone() *time.Location { return v.report.Started.Location() }
