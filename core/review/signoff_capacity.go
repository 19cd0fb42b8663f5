package review

import "tsdesk/core/internal/evidence/ledger"

// Capacity is the right in which an account signs off or explains. It is stored with what the account signed, so a
// later change of custodians neither gives nor takes away its force.
type Capacity string

// The capacities. The zero Capacity is that of a sign-off from before they were recorded, and counts.
const (
	AsCustodian Capacity = "custodian"
	AsDeputy    Capacity = "deputy"
	AsAnyone    Capacity = "anyone" // the hospital has named nobody, so every account may
	AsOutsider  Capacity = "outsider"
)

// Counts reports whether a sign-off in this capacity clears its days.
func (c Capacity) Counts() bool { return ledger.Capacity(c).Counts() }
