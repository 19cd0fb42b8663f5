package accidents

import (
	"fmt"

	"tsdesk/core/bag"
	"tsdesk/internal/testkit"
)

// stampedBag is a bag as the authority has it, which no accident at the hospital can change.
type stampedBag struct {
	bag.Bag
	hash bag.Hash
}

func (s *site) stampedBags() (all []stampedBag) {
	db := s.ledger()
	defer db.Close()
	rows := testkit.Need(db.QueryContext(s.t.Context(), `SELECT document FROM stamp WHERE document IS NOT NULL ORDER BY rowid`))(s.t)
	defer rows.Close()
	for rows.Next() {
		var document []byte
		testkit.Check(s.t, rows.Scan(&document))
		all = append(all, stampedBag{testkit.Need(bag.Parse(document))(s.t), bag.Sum(document)})
	}
	testkit.Check(s.t, rows.Err())
	return all
}

// reuse names the first id that the authority has stamped with two meanings, or gives "".
func reuse(bags []stampedBag) string {
	bagHashes, entryHashes := map[int64]bag.Hash{}, map[int64]bag.Hash{}
	for _, b := range bags {
		if other, used := bagHashes[b.ID]; used && other != b.hash {
			return fmt.Sprint("bag ", b.ID)
		}
		bagHashes[b.ID] = b.hash
		for _, item := range b.Items {
			if other, used := entryHashes[item.ID]; used && other != item.Hash {
				return fmt.Sprint("entry ", item.ID)
			}
			entryHashes[item.ID] = item.Hash
		}
	}
	return ""
}

func (s *site) wantNoReuse() {
	s.t.Helper()
	if id := reuse(s.stampedBags()); id != "" {
		s.t.Errorf("the id of %s was used twice", id)
	}
}
