package review_test

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

func listOf(ids ...string) review.List {
	return review.List{Name: "orders.csv", Content: []byte("id\n" + strings.Join(ids, "\n"))}
}

func rx(first, last int) (ids []string) {
	for k := first; k <= last; k++ {
		ids = append(ids, fmt.Sprint("RX-", k))
	}
	return ids
}

// try reconciles, and compares "verdict found/expected missing doubled unexpected".
func (s *site) try(list review.List, want string) review.Reconciliation {
	s.t.Helper()
	r := testkit.Need(s.Comparisons().Try(s.t.Context(), list))(s.t)
	if have := fmt.Sprintf("%s %d/%d %v %v %v", r.Verdict, r.Found, r.Expected, r.Missing, r.Doubled, r.Unexpected); have != want {
		s.t.Errorf("have %.200s, want %s: %v", have, want, r.Notes)
	}
	return r
}

// insert hands an entry in as a hospital system does by SQL.
func (s *site) insert(tableAndColumn string, content []byte) {
	s.t.Helper()
	if s.sqlServer != nil {
		s.sqlServer.Do(`INSERT INTO `+tableAndColumn+`, Type) VALUES (@p1, 'KMEHR')`, content)
	} else {
		testkit.Check(s.t, hospital.Tamper(s.Config.Buffer.Source, `INSERT INTO `+tableAndColumn+`, Type) VALUES (?, 'KMEHR')`, content))
	}
}

func notes(r review.Reconciliation) string { return fmt.Sprint(r.Notes) }

func TestReconcilingNamesWhatIsMissingDoubledOrUnexpected(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		all := s.write(7)
		s.stamp(all[:3]...)
		s.try(listOf(rx(1, 3)...), "ok 3/3 [] [] []")
		s.stamp(all[1], all[6])
		s.insert("JOURNAL_STAGING (Content", all[3])
		s.insert("JOURNAL (BYTES", all[4])
		if r := s.try(listOf("rx-1", "RX-2", "RX-3", "RX-3", "RX-4", "RX-5", "RX-6"), "failed 5/6 [RX-6] [RX-2] [5]"); r.Waiting != 2 {
			t.Errorf("%d wait", r.Waiting)
		}
		s.stamp()
		s.try(listOf("RX-1", "RX-2", "RX-2", "RX-3", "RX-4", "RX-5", "RX-7"), "ok 6/6 [] [] []")

		first, third := bag.Sum(all[0]), bag.Sum(all[2])
		hashes := listOf("0x"+strings.ToUpper(hex.EncodeToString(first[:])), third.String(), hex.EncodeToString(third[:]), bag.Sum(all[5]).String())
		s.try(hashes, fmt.Sprintf("failed 2/3 [%s] [] [2 4 5 6 7]", bag.Sum(all[5])))
		s.try(review.List{Content: []byte("id;ward\nRX-1;a\nRX-2;a\nRX-2;a\nRX-3;a\nRX-4;a\nRX-5;a\n;a\n")}, "incomplete 5/5 [] [] [5]")
	})
}

func hl7(control, order string) []byte {
	return fmt.Appendf(nil, "MSH|^~\\&|A|B|C|D|20260504090000||RDE^O11|%s|P|2.5\rPID|||1||Example^Pat\rORC|NW|%s\r", control, order)
}

func TestEachFormatIsFoundByItsOwnIDs(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamp(hl7("11", "501"), hl7("12", "502"), hl7("14", "13"),
			[]byte(`{"resourceType": "MedicationRequest", "identifier": [{"system": "urn:example:rx", "value": "F-1"}]}`),
			[]byte(strings.Replace(string(s.write(1)[0]), `SV="1.0">1<`, `SV="1.0">000123<`, 1)))
		s.try(listOf("501", "502", "13", "urn:example:rx|F-1", "000123"), "ok 5/5 [] [] []")
		s.try(listOf("11", "12", "13", "14", "F-1", "RX-1"), "failed 5/6 [13] [] []") // message 13 is not order 13
		if r := s.try(listOf("11", "12", "14", "F-1", "123"), "failed 4/5 [123] [] [5]"); !strings.Contains(notes(r), `"123" where an entry has "000123"`) {
			t.Errorf("no word of the lost zeros: %s", notes(r))
		}
	})
}

func TestAGUIDIsFoundHoweverItIsSpelled(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		const guid = "6f9619ff-8b86-d011-b42d-00c04fc964f"
		s.stamp(hl7(guid+"1", ""), hl7("{"+guid+"2}", ""), hl7(guid+"3", ""), hl7("urn:uuid:"+guid+"4", ""))
		list := listOf("{"+strings.ToUpper(guid)+"1}", guid+"2", strings.ReplaceAll(guid, "-", "")+"3", guid+"4", "{"+guid+"5}")
		s.try(list, "failed 4/5 [{"+guid+"5}] [] []")
		testkit.Need(s.Catalogue(t.Context(), nil))(t)
		s.signOff(review.Statement{})
		s.try(list, "failed 4/5 [{"+guid+"5}] [] []") // from outside the period, so through the catalogue
	})
}

func fieldList(t *testing.T, name string) review.List {
	return testkit.Need(review.OpenList(testkit.Reference(t, "samples/field/"+name)))(t)
}

func TestListsAsRealSystemsExportThem(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		for i := range 4 {
			s.stamp(testkit.Read(t, testkit.Reference(t, fmt.Sprintf("samples/field/list-entries/%d.hl7", i))))
		}
		for _, c := range []struct {
			file, want string
			lines      [3]int // ids, header or footer, not checked
		}{
			{"list-empty-style.xlsx", "failed 4/5 [20269999] [] []", [3]int{5, 1, 0}},
			{"list-formula-without-value.xlsx", "incomplete 4/4 [] [] []", [3]int{4, 1, 1}},
			{"list-flat-package.xlsx", "ok 4/4 [] [] []", [3]int{4, 1, 0}},
			{"list-ssrs.csv", "ok 4/4 [] [] []", [3]int{4, 3, 0}},
			{"list-footer.csv", "ok 4/4 [] [] []", [3]int{4, 3, 0}},
			{"list-sqlplus.txt", "ok 4/4 [] [] []", [3]int{4, 3, 0}},
			{"list-ssms-text.txt", "ok 4/4 [] [] []", [3]int{4, 4, 0}},
			{"list-zero-format.xlsx", "ok 4/4 [] [] []", [3]int{4, 1, 0}},
		} {
			r := s.try(fieldList(t, c.file), c.want)
			if [3]int{r.Lines.IDs, r.Lines.Framing, r.Lines.Unchecked} != c.lines || c.lines[2] > 0 && !strings.Contains(notes(r), "not checked: line 6") {
				t.Errorf("%s: %s %s", c.file, r.Lines.Sentence(), notes(r))
			}
		}
	})
}

func TestZerosThatAWorkbookOnlyShowsMayBeLeftOutByAllEntriesOrByNone(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		list := fieldList(t, "list-zero-format.xlsx")
		s.stamp(hl7("a", "4400"), hl7("b", "4401"), hl7("c", "4402"), hl7("d", "4403"))
		s.try(list, "ok 4/4 [] [] []")
		s.Advance(40 * 24 * time.Hour)
		list.Period.Start = s.Now()
		s.stamp(hl7("e", "004400"), hl7("f", "004401"), hl7("g", "004402"), hl7("h", "4403"))
		if r := testkit.Need(s.Comparisons().Try(t.Context(), list))(t); !slices.Equal(r.Missing, []string{"004403"}) {
			t.Errorf("missing: %v", r.Missing)
		}
	})
}

func TestALineIsLookedForInTheWeeksAroundThePeriod(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamp(s.write(1)...)
		s.Advance(40 * 24 * time.Hour)
		s.stamp(s.write(1)...)
		s.signOff(review.Statement{})
		s.stamp(s.write(1)...)
		end := s.Now()
		s.stamp(s.write(2)...)
		s.try(listOf(rx(3, 5)...), "ok 3/3 [] [] []")
		list := listOf(rx(1, 4)...)
		list.Period.End = end
		if r := s.try(list, "failed 3/4 [RX-1] [] []"); r.Outside != 2 {
			t.Errorf("%d are outside", r.Outside)
		}
		list.Period.Start = at("2026-05-04 00:00")
		s.try(list, "ok 4/4 [] [] []")
	})
}

// The period is too long for the list to be read from end to end, so the catalogue names the entries.
func TestFoundIsEarnedFromTheBytes(t *testing.T) {
	t.Parallel()
	s := &site{Hospital: hospital.New(t, at("2026-05-04 09:00")), t: t}
	all := s.write(2100)
	s.Put(all...)
	s.Run()
	testkit.Need(s.Catalogue(t.Context(), nil))(t)
	s.Tamper(`DELETE FROM JOURNAL_ARCHIVE WHERE Id = 1; UPDATE JOURNAL_ARCHIVE SET Content = 'other' WHERE Id = 2`)
	s.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = ? WHERE Id = 3`, append(slices.Clone(all[2]), ' '))
	s.Tamper(`INSERT INTO JOURNAL_ARCHIVE (Id, BagId, Type, Content) VALUES (9000, 1, 'KMEHR', ?)`, s.write(1)[0])
	r := testkit.Need(s.Comparisons().Try(t.Context(), listOf("RX-1", "RX-2", "RX-3", "RX-4", "RX-2100", "RX-2101")))(t)
	if !slices.Equal(r.Missing, []string{"RX-1", "RX-2", "RX-3", "RX-2101"}) || !strings.Contains(notes(r), "2 entries do not count") || r.Extra != 2097 {
		t.Errorf("missing %v, %d unexpected: %s", r.Missing, r.Extra, notes(r))
	}

	s.Tamper(`DELETE FROM TSDESK_SUMMARY; DELETE FROM TSDESK_META WHERE Name = 'archive.indexed-through'`)
	if r := testkit.Need(s.Comparisons().Try(t.Context(), listOf("RX-4")))(t); r.Verdict != verify.VerdictIncomplete {
		t.Errorf("with bags that are not indexed: %s", r.Verdict)
	}
}

func TestWhatAListLacksStandsUntilItArrives(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		ctx, all := t.Context(), s.write(5)
		s.stamp(all[:2]...)
		list := listOf(rx(1, 5)...)
		first, again := testkit.Need(s.Comparisons().Reconcile(ctx, list))(t), testkit.Need(s.Comparisons().Reconcile(ctx, list))(t)
		if first.Entry == 0 || again.Entry != 0 {
			t.Errorf("recorded as entries %d and %d", first.Entry, again.Entry)
		}
		if today := expect(t, s.Hospital, review.Attention); strings.Contains(fmt.Sprint(today.Problems), "RX-") {
			t.Errorf("monitoring is told the ids: %v", today.Problems)
		}
		signed := s.signOff(review.Statement{})
		s.stamp(s.write(3)...)
		stored := testkit.Need(testkit.Need(s.Archive(ctx))(t).Entry(ctx, signed.Entry))(t).Content
		for _, part := range []string{`file="orders.csv"`, `sha256="` + first.SHA256, `expected="5" found="2"`, "<Lacks>", `value="attention"`} {
			if !strings.Contains(string(stored), part) {
				t.Errorf("the stamped sign-off lacks %s:\n%s", part, stored)
			}
		}
		s.stamp(all[3])
		for range 9 {
			s.Advance(time.Second)
			s.signOff(review.Statement{})
		}
		s.stamp()
		if open := s.lacks(2); !slices.Equal(open[0].Missing, []string{"RX-3", "RX-5"}) {
			t.Errorf("missing: %v", open[0].Missing)
		}
		s.Put(all[2], all[4])
		s.lacks()
		s.stamp()
		s.signOff(review.Statement{})
		s.lacks()
	})
}

func TestReconcilingAFileAgainReplacesItsResult(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamp(s.write(2)...)
		list := review.List{Name: "a.csv", Content: []byte("A;B\nX-1;RX-1\nX-2;RX-2\n"), Column: "A", Period: store.Day(s.Now())}
		testkit.Need(s.Comparisons().Reconcile(t.Context(), list))(t)
		s.lacks(2)
		list.Column = "B"
		testkit.Need(s.Comparisons().Reconcile(t.Context(), list))(t)
		s.lacks()
		if lists := s.signOff(review.Statement{}).Lists; len(lists) != 1 || lists[0].Verdict != verify.VerdictOK {
			t.Errorf("the sign-off holds %+v", lists)
		}
	})
}
