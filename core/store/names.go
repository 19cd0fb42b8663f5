package store

import (
	"tsdesk/core/internal/base/search"
	"tsdesk/core/internal/base/sqldb"
)

// The names by which other programs can spell the internal types in this package's signatures.
type (
	// DB is an open database, from package sqlite or sqlserver.
	DB = sqldb.DB
	// Session runs statements on a DB.
	Session = sqldb.Session
	// SearchFields are the search fields of a bag's entries.
	SearchFields = search.Fields
	// Mention says that an entry is about a subject.
	Mention = search.Mention
	// SubjectKey names such a subject.
	SubjectKey = search.Key
)
