package sqldb_test

import (
	"math/rand/v2"
	"testing"

	"tsdesk/core/internal/base/sqldb"
)

func TestCharactersHoldAnyBytesAndNoOthers(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		var binary []byte
		var text []rune
		for range random.IntN(8) {
			binary, text = append(binary, byte(random.Uint32())), append(text, random.Int32N(1<<random.IntN(18)))
		}
		for _, content := range [][]byte{binary, []byte(string(text))} {
			stored := []byte(string([]rune(sqldb.Wide.Value(content).(string)))) // as after a trip through UTF-16
			if !sqldb.Wide.Holds(stored, content) {
				t.Fatalf("%q is not among the readings of %q", content, stored)
			}
			if longer := append(content, 'x'); sqldb.Wide.Holds(stored, longer) || sqldb.Narrow.Holds(content, longer) {
				t.Fatalf("%q is among the readings of %q", longer, content)
			}
		}
	}
}
