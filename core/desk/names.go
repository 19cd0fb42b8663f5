package desk

import (
	"tsdesk/core/internal/base/credential"
	"tsdesk/core/internal/link/authority"
	"tsdesk/internal/ground/say"
)

// The names by which other programs can spell the internal types in core's signatures.
type (
	// Text is a sentence that can be given in each Language.
	Text = say.Text
	// Language is English, Dutch or French.
	Language = say.Language
	// Identity is the hospital's key and certificate.
	Identity = credential.Identity
	// Client talks to the authority.
	Client = authority.Client
	// Exchange is one request to the authority, with its answer.
	Exchange = authority.Exchange
	// Stamp names a token that the authority gave out.
	Stamp = authority.Stamp
	// Kept is a bag and its token, as the authority kept them.
	Kept = authority.Kept
)

// The languages.
const (
	English = say.English
	Dutch   = say.Dutch
	French  = say.French
)
