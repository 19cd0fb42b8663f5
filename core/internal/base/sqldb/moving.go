package sqldb

import (
	"context"
	"encoding/json"

	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Passage is what a database's TSDESK_META says of a move away from it, or into it. The zero Passage is none.
type Passage struct {
	Other string `json:"other"` // where the part goes to, or comes from
	Site  string `json:"site"`  // tells this move from one of another site between places of the same name
	Done  bool   `json:"done,omitempty"`
}

// Leaving gives the name of the passage by which a part leaves a database.
func Leaving(part string) string { return part + ".moving-out" }

// Arriving gives the name of the passage by which a part comes to a database.
func Arriving(part string) string { return part + ".moving-in" }

// ParsePassage takes what cannot be read for none.
func ParsePassage(text string) (p Passage) {
	if json.Unmarshal([]byte(text), &p) != nil {
		return Passage{}
	}
	return p
}

// String gives the passage as it is stored.
func (p Passage) String() string {
	if p == (Passage{}) {
		return ""
	}
	text, _ := json.Marshal(p) // it has no field that cannot be written
	return string(text)
}

// Refusal says why a database with these passages takes nothing new, or gives nil.
func Refusal(leaving, arriving Passage) error {
	switch {
	case leaving.Done:
		return fault.Usage(say.Errorf("This database was moved to %s, and takes nothing new. Have these settings and the hospital system use the new place.", leaving.Other))
	case leaving.Other != "":
		return fault.Usage(say.Errorf("This database is being moved to %s, and takes nothing new. If that move was interrupted, run it again or give it up (tsdesk move --cancel).", leaving.Other))
	case arriving.Other != "" && !arriving.Done:
		return fault.Usage(say.Errorf("This database is an unfinished copy of %s, and takes nothing new. Finish that move first (tsdesk move).", arriving.Other))
	}
	return nil
}

// Moving gives the words of the Refusal of a part of the database, or nothing.
func (s Session) Moving(ctx context.Context, part string) (say.Text, error) {
	values, err := s.Metas(ctx, Leaving(part), Arriving(part))
	return say.Explain(Refusal(ParsePassage(values[0]), ParsePassage(values[1]))), err
}
