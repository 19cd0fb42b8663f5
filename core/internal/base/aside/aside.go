// Package aside keeps a token from an unknown signer beside its bag in the buffer, apart from all evidence.
//
// Nothing goes by such a token until it has passed every check, so it can do no harm there. If it is lost with the
// buffer, its bag is only stamped later.
package aside

import (
	"context"
	"encoding/base64"
	"strconv"
)

// Notes is what it takes of store.Buffer.
type Notes interface {
	Note(ctx context.Context, name string) (string, error)
	SetNote(ctx context.Context, name, value string) error
}

func name(bag int64) string { return "aside." + strconv.FormatInt(bag, 10) }

// Token gives the token that was put aside for a bag, or nil.
func Token(ctx context.Context, notes Notes, bag int64) ([]byte, error) {
	text, err := notes.Note(ctx, name(bag))
	response, malformed := base64.StdEncoding.DecodeString(text)
	if malformed != nil || len(response) == 0 {
		return nil, err
	}
	return response, err
}

// Put replaces a bag's token. Nil removes it.
func Put(ctx context.Context, notes Notes, bag int64, response []byte) error {
	return notes.SetNote(ctx, name(bag), base64.StdEncoding.EncodeToString(response))
}
