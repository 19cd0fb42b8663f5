package review

import (
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/internal/ground/say"
)

// kindNotOurs is the kind of problem for entries that only look like tsdesk's own records.
const kindNotOurs = "not-ours"

// ledgerProblems tells of decisions that are not in force yet, and of rows that somebody else has put among the records.
// Those are shown until the next sign-off.
func ledgerProblems(state *ledger.State) (all []Problem) {
	if len(state.InForce()) < len(state.Decisions) {
		all = append(all, Problem{Kind: KindCustody, Severity: Notice, Who: Custodians,
			What: say.T("A decision of both custodians waits for the next sign run."), Do: say.T("Nothing to do. It takes effect once it is stamped.")})
	}
	if ids := state.Strangers.New; len(ids) > 0 {
		all = append(all, Problem{Kind: kindNotOurs, Severity: Notice, Who: IT,
			What: say.N(ids.Count(), "%d entry (id %s) looks like one of tsdesk's own records and is not ours. It closes and erases nothing.",
				"%d entries (ids %s) look like tsdesk's own records and are not ours. They close and erase nothing.", ids.Brief()),
			Do: say.T("Find out who put that in the buffer, and whether a machine still runs an older tsdesk. This notice goes with the next sign-off.")})
	}
	return all
}
