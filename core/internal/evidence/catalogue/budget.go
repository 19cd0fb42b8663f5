package catalogue

// mostMentions is the number of different terms that are kept of one entry: the words of a thick book.
const mostMentions = 50_000

// What a draft takes, in bytes.
const (
	termCost    = 110
	postingCost = 12
)

// The budget of one bag in a draft. Each entry adds to it, so that one that is all words leaves room for those after it.
// A bag's terms depend on that bag alone, so a check can work them out again.
const (
	bagBudget   = 12 << 20
	entryBudget = 8 << 10
)

// The size at which a volume is closed. Larger ones make searches quicker, and take more memory to make and to check.
const (
	volumeEntries = 16_000
	volumeCost    = 20 << 20
	// absorbablePages is the length up to which a stored volume is taken into another, whatever its number of entries.
	absorbablePages = 250
)

// partTerm is the term of the entries that were not read in full. Its slot is a lack.
const partTerm = "\x02"

// lack says what the catalogue may not have of an entry.
type lack uint32

const (
	lacksNothing lack = iota
	lacksWords        // its people are all there
	lacksAnything
)
