package verify

import (
	"slices"
	"time"

	"tsdesk/core/internal/base/outcome"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// Result is the outcome of one check.
type Result = outcome.Result

// Every check ends in one of these.
const (
	Passed     = outcome.Passed
	Failed     = outcome.Failed
	NotChecked = outcome.NotChecked
)

// Verdict sums up a verification.
type Verdict string

// The verdicts.
const (
	VerdictOK         Verdict = "ok"         // every check that was asked for passed
	VerdictFailed     Verdict = "failed"     // there are findings
	VerdictIncomplete Verdict = "incomplete" // no findings, but a check that was asked for could not run
)

// CheckName names one of the four checks of guide §7.2.2.
type CheckName string

// The four checks.
const (
	CheckHashes   CheckName = "hashes"
	CheckPresent  CheckName = "present"
	CheckTokens   CheckName = "tokens"
	CheckComplete CheckName = "complete"
)

// Label gives what the check establishes.
func (n CheckName) Label() say.Text {
	switch n {
	case CheckHashes:
		return say.T("Entries are unchanged")
	case CheckPresent:
		return say.T("No entry is missing or added")
	case CheckTokens:
		return say.T("Tokens are genuine and match their bags")
	}
	return say.T("No bag is missing")
}

// Check is one of the four, with its outcome.
type Check struct {
	Name     CheckName `json:"name"`
	Result   Result    `json:"result"`
	Findings int       `json:"findings"`
	Reason   say.Text  `json:"reason,omitzero"` // why it was not checked, or what it passed without
}

// Kind is what a finding is about. Scripts may rely on the values.
type Kind string

// The kinds of finding.
const (
	EntryAltered    Kind = "entry-altered"    // its hash is not the one in its bag
	EntryRelabelled Kind = "entry-relabelled" // its type is not the one that it was stamped with
	EntryMissing    Kind = "entry-missing"    // a bag lists it, and the archive does not hold it
	EntryMoved      Kind = "entry-moved"      // a bag lists it, and the archive holds it under another
	EntryAdded      Kind = "entry-added"      // the archive holds it, and its bag does not list it
	SearchAltered   Kind = "search-altered"   // search fields or a summary differ from the bytes
	BagAltered      Kind = "bag-altered"      // its token is for other bytes
	BagUnreadable   Kind = "bag-unreadable"
	BagForeign      Kind = "bag-foreign"     // it names another id or another client
	ColumnsAltered  Kind = "columns-altered" // dates or serial number differ from the token
	TokenUnreadable Kind = "token-unreadable"
	TokenInvalid    Kind = "token-invalid"
	TokenUntrusted  Kind = "token-untrusted"
	RenewalBroken   Kind = "renewal-broken" // the later tokens over a bag or an entry do not hold
	BagMissing      Kind = "bag-missing"
	BagReplaced     Kind = "bag-replaced"       // another bag with its id was made or stamped first
	EntriesLost     Kind = "entries-lost"       // they waited in a buffer that was lost or put back
	ArchivePutBack  Kind = "archive-put-back"   // it stands until a verification has shown what the archive lacks
	AuthorityUnkept Kind = "authority-unkept"   // never a standing finding, but it can be settled: see Report.Unkept
	RecordMissing   Kind = ledger.RecordMissing // one of tsdesk's own records is known to have existed, and no store has it
)

// Check gives the check that a finding of this kind fails.
func (k Kind) Check() CheckName {
	switch k {
	case EntryAltered, EntryRelabelled:
		return CheckHashes
	case EntryMissing, EntryMoved, EntryAdded, SearchAltered, EntriesLost, RecordMissing:
		return CheckPresent
	case BagMissing, BagReplaced, ArchivePutBack, AuthorityUnkept:
		return CheckComplete
	}
	return CheckTokens
}

// Finding is something that is wrong with the archive.
type Finding struct {
	Kind    Kind      `json:"kind"`
	Bag     int64     `json:"bag"`         // 0 when it is not known
	Entry   int64     `json:"entry"`       // 0 when it is about a whole bag
	At      time.Time `json:"at,omitzero"` // when the bag was stamped, as far as that is known
	Message say.Text  `json:"message"`

	Mark  string    `json:"mark,omitempty"`  // a digest of the state of what is damaged
	Since time.Time `json:"since,omitzero"`  // when it was first found
	Known bool      `json:"known,omitempty"` // it stood before this verification
}

// maxFindings is the number of findings that a report lists. Its checks count them all.
const maxFindings = 10_000

// Report is the outcome of a verification. Its JSON is how the verification history stores it.
type Report struct {
	Period    store.Period `json:"period"` // what was verified: it ends no later than Started
	Started   time.Time    `json:"started"`
	Finished  time.Time    `json:"finished"`
	Offline   bool         `json:"offline"`
	Consulted bool         `json:"consulted"` // the authority answered for all of the period that it has online
	Verdict   Verdict      `json:"verdict"`
	Bags      int          `json:"bags"`
	Entries   int          `json:"entries"`
	Checks    []Check      `json:"checks"`
	Findings  []Finding    `json:"findings"`
	Notes     []say.Text   `json:"notes,omitempty"` // worth knowing, but nothing wrong

	New      int        `json:"new,omitempty"`      // how many findings did not stand before
	Settled  []Settled  `json:"settled,omitempty"`  // findings that both custodians have accepted as lost
	Disposed []Disposed `json:"disposed,omitempty"` // the first notes say the same in words
	// Unkept says that the authority did not name a stamp which the archive holds, and so cannot confirm anything.
	Unkept *Finding `json:"unkept,omitempty"`
}

// FindingCount gives the number of findings, also of those past maxFindings.
func (r Report) FindingCount() int {
	n := 0
	for _, c := range r.Checks {
		n += c.Findings
	}
	return n
}

// Sentence gives the verdict in words.
func (r Report) Sentence() say.Text {
	switch {
	case r.Verdict == VerdictFailed:
		return say.N(r.FindingCount(), "The archive is not intact: %d finding.", "The archive is not intact: %d findings.")
	case r.Verdict != VerdictOK:
		return say.T("Nothing wrong was found, but not everything could be checked.")
	case len(r.Settled) > 0 && !r.Consulted:
		return say.T("This period has an accepted loss. The rest of what the archive holds is intact; the authority did not confirm that it is complete.")
	case len(r.Settled) > 0:
		return say.T("This period has an accepted loss. Apart from that, the archive is intact and complete.")
	case !r.Offline && !r.Consulted:
		return say.T("What the archive holds is intact. The authority no longer has this period online, so it cannot say whether it is complete.")
	case !r.Offline && slices.ContainsFunc(r.Checks, func(c Check) bool { return c.Result == NotChecked }):
		return say.T("The archive is intact, and complete for the five years that the authority has online.")
	case r.Bags == 0 && r.Offline:
		return say.T("The archive holds nothing for this period. The authority was not asked whether it should.")
	case r.Bags == 0:
		return say.T("Nothing was stamped in this period, and the authority confirms that.")
	case r.Offline:
		return say.T("What the archive holds is intact. The authority was not asked whether it is complete.")
	}
	return say.T("The archive is intact and complete for this period.")
}

var checkNames = []CheckName{CheckHashes, CheckPresent, CheckTokens, CheckComplete}

// Noticed gives a report of findings that came to light without a verification. Its other checks are not checked.
func Noticed(p store.Period, now time.Time, findings []Finding) Report {
	r := Report{Period: p, Started: now, Finished: now, Verdict: VerdictFailed, Findings: slices.Clone(findings[:min(len(findings), maxFindings)])}
	counts := map[CheckName]int{}
	for i, f := range findings {
		if counts[f.Kind.Check()]++; i < maxFindings && f.Since.IsZero() {
			r.Findings[i].Since = now
		}
	}
	for _, name := range checkNames {
		check := Check{Name: name, Result: Failed, Findings: counts[name]}
		if check.Findings == 0 {
			check.Result, check.Reason = NotChecked, say.T("Verify the period to check this.")
		}
		r.Checks = append(r.Checks, check)
	}
	return r
}
