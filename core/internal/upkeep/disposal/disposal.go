// Package disposal removes the content of entries that need not, or must not, be kept any longer.
//
// It takes three steps. A plan names exactly the entries that would go. Both custodians agree to it, and that decision
// is stamped. Only then, and only while the ledger is known to be whole, are the entries and their search fields
// removed, and the ledger says which. Bags and tokens stay, so every other proof
// holds, and a verification can tell an entry that was disposed of from one that is missing.
package disposal

import "tsdesk/core/internal/evidence/ledger"

type (
	// Order is what the custodians decide on.
	Order = ledger.Order
	// Holds are the legal holds that are in force.
	Holds = ledger.Holds
)
