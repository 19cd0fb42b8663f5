package store

// The types of tsdesk's own entries about its dealings with the authority.
const (
	TypeRepack     = "TSREPACK"  // accounts for the id of a refused bag that was taken apart
	TypeRevocation = "TSREVOKED" // holds the list by which a signer of the authority is revoked
)
