package entry

import "tsdesk/core/entry/internal/record"

// The formats fill in these types, so they are declared in a package below this one.
type (
	// Record is an entry as people read it. All its strings come from the entry: show them as plain text.
	Record = record.Record
	// Person is a patient or an author.
	Person = record.Person
	// Medicine is one medicine that was prescribed, or that a record reports in another role.
	Medicine = record.Medicine
	// Section is a titled part of a record. One that is Unsigned must be shown marked.
	Section = record.Section
	// SectionKind says how far a section was understood.
	SectionKind = record.SectionKind
	// File is a document inside an entry.
	File = record.File
	// Product is what a medicine is found by.
	Product = record.Product
	// ID is one of a record's own identifiers.
	ID = record.ID
	// IDKind says what an identifier names.
	IDKind = record.IDKind
	// Field is a labelled value.
	Field = record.Field
	// Note is a remark on a record's content.
	Note = record.Note
	// Level is the weight of a note.
	Level = record.Level
	// Signature is what is known about a record's own signature.
	Signature = record.Signature
	// Status is the verdict on a record's own signature.
	Status = record.Status
	// Check is one of the steps behind that verdict.
	Check = record.Check
	// Result is the outcome of a check.
	Result = record.Result
	// Options is what a record's own signature is judged by.
	Options = record.Options
)

// The verdicts on a record's own signature. A bare hash gives None when it matches, and Invalid when it does not.
const (
	None      = record.None
	Valid     = record.Valid     // intact, and from a signer in the configured trust
	Invalid   = record.Invalid   // broken, or against the format's rules
	Untrusted = record.Untrusted // intact, but nothing vouches for the signer
)

// The outcomes of a check.
const (
	Passed     = record.Passed
	Failed     = record.Failed
	NotChecked = record.NotChecked
)

// The levels of a note.
const (
	Info       = record.Info
	CannotTell = record.CannotTell // a rule that could not be checked
	Problem    = record.Problem    // a rule that is broken
)

// The kinds of section.
const (
	Content       = record.Content
	Uninterpreted = record.Uninterpreted // values as written, which may bear on the prescription
	Technical     = record.Technical     // versions of code tables, sequence numbers and the like
)

// The kinds of identifier.
const (
	MessageID = record.MessageID // of a message or document
	OrderID   = record.OrderID   // of one prescription, order or dispense in it
)
