package catalogue_test

import (
	"fmt"
	"testing"

	"tsdesk/core/desk"
	"tsdesk/core/internal/evidence/catalogue"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// flawsOf verifies the archive, and gives the bag and entry of each finding. All must be about the search.
func flawsOf(t *testing.T, h *hospital.Hospital, thorough bool) (flaws string) {
	t.Helper()
	for _, f := range testkit.Need(h.Verify(t.Context(), verify.Request{Offline: true, Thorough: thorough}))(t).Findings {
		if f.Kind != verify.SearchAltered {
			t.Fatal(f.Message)
		}
		flaws += fmt.Sprintf("[bag %d entry %d]", f.Bag, f.Entry)
	}
	return flaws
}

func TestAChangedCatalogueIsAFindingOrHidesNothing(t *testing.T) {
	t.Parallel()
	sound := ward(t)
	catalogued(t, sound, 8)
	const whole = "[bag 1 entry 0]"
	for statement, want := range map[string]string{
		`SELECT 1`:                       "",
		`DELETE FROM TSDESK_VOLUME_PAGE`: whole,
		`DELETE FROM TSDESK_VOLUME_PAGE WHERE Page = 2`:                                        whole,
		`UPDATE TSDESK_VOLUME_PAGE SET Content = x'' WHERE Page = 1`:                           whole,
		`UPDATE TSDESK_VOLUME_PAGE SET Content = replace(Content, 'dactone', 'dactona')`:       whole,
		`UPDATE TSDESK_VOLUME_PAGE SET Page = CAST(CAST(Page AS TEXT) AS BLOB) WHERE Page = 2`: whole,
		`UPDATE TSDESK_VOLUME SET Newest = Oldest`:                                             whole,
		`UPDATE TSDESK_VOLUME SET Unsealed = 0`:                                                whole,
		`UPDATE TSDESK_VOLUME SET LastBag = 1000`:                                              whole,
		// Searches read the bytes of bags that have no volume of this edition.
		`DELETE FROM TSDESK_VOLUME`:                      "",
		`UPDATE TSDESK_VOLUME SET Edition = Edition - 1`: "",
		`UPDATE TSDESK_VOLUME SET FirstBag = 1000`:       "",
	} {
		t.Run(statement, func(t *testing.T) {
			h := sound.Copy(t)
			h.Tamper(statement)
			if got := flawsOf(t, h, false); got != want {
				t.Errorf("found %q, want %q", got, want)
			}
			finds(t, h, desk.Search{Medicine: "aldactone"}, 3)

			h.Prescribe(8)
			h.Run()
			testkit.Need(h.Catalogue(t.Context(), nil))(t)
			if got := flawsOf(t, h, false); got != want && statement != `UPDATE TSDESK_VOLUME SET LastBag = 1000` {
				t.Errorf("after more entries found %q, want %q", got, want)
			}
			testkit.Need(h.Reindex(t.Context(), nil))(t)
			if got := flawsOf(t, h, true); got != "" {
				t.Errorf("after reindex found %q", got)
			}
			catalogued(t, h, 0)
		})
	}
}

func TestAForgeryWithRightChecksumsIsFoundByReadingAgain(t *testing.T) {
	t.Parallel()
	h := ward(t)
	catalogued(t, h, 8)
	testkit.Check(t, catalogue.Forge(t.Context(), archiveOf(t, h), 2, "morphine"))
	finds(t, h, desk.Search{Medicine: "morphine"}, 1)
	if got := flawsOf(t, h, false); got != "[bag 2 entry 2]" {
		t.Errorf("the sample of a small archive found %q", got)
	}
	h.Prescribe(20) // whose volume takes the forged one in
	h.Run()
	catalogued(t, h, 20)
	if got := flawsOf(t, h, true); got != "[bag 2 entry 2]" {
		t.Errorf("a thorough verification found %q", got)
	}
}

func TestAForgeryThatWasFoundStandsUntilReindex(t *testing.T) {
	t.Parallel()
	h := hospital.New(t, morning, "bag.max.entries=250") // so that a sample is one bag of four
	h.Prescribe(1000)
	h.Run()
	catalogued(t, h, 1000)
	testkit.Check(t, catalogue.Forge(t.Context(), archiveOf(t, h), 300, "placebo"))
	for _, thorough := range []bool{true, false, false, false} {
		if got := flawsOf(t, h, thorough); got != "[bag 2 entry 300]" {
			t.Fatalf("thorough %t: found %q", thorough, got)
		}
	}
	testkit.Need(h.Reindex(t.Context(), nil))(t)
	if got := flawsOf(t, h, false); got != "" {
		t.Errorf("after reindex found %q", got)
	}
}

func TestALossHidesNoOtherEntryOfItsBag(t *testing.T) {
	t.Parallel()
	h := hospital.New(t, morning)
	h.Prescribe(4)
	h.Run()
	catalogued(t, h, 4)
	h.Tamper(`DELETE FROM JOURNAL_ARCHIVE WHERE Id = 1`)
	h.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = 'something else' WHERE Id = 2`)
	testkit.Check(t, catalogue.Forge(t.Context(), archiveOf(t, h), 4, "placebo"))
	kinds := map[int64][]verify.Kind{}
	for _, f := range h.VerifyAll().Findings {
		kinds[f.Entry] = append(kinds[f.Entry], f.Kind)
	}
	if got := fmt.Sprint(kinds); got != "map[1:[entry-missing] 2:[entry-altered] 4:[search-altered]]" {
		t.Error(got)
	}
}

func TestAnEntryThatWasChangedOnlyWhileItWasCataloguedIsFound(t *testing.T) {
	t.Parallel()
	for _, c := range [][2]string{
		{`Content = CAST(replace(Content, 'MORPHINE', 'SOMETHING') AS BLOB)`, `Content = CAST(replace(Content, 'SOMETHING', 'MORPHINE') AS BLOB)`},
		{`Type = 'INCIDENT'`, `Type = 'KMEHR'`},
	} {
		h := ward(t)
		h.Tamper(`UPDATE JOURNAL_ARCHIVE SET ` + c[0] + ` WHERE Id = 2`)
		catalogued(t, h, 8)
		h.Tamper(`UPDATE JOURNAL_ARCHIVE SET ` + c[1] + ` WHERE Id = 2`)
		if got := flawsOf(t, h, false); got != "[bag 2 entry 0]" {
			t.Errorf("%s: found %q", c[0], got)
		}
	}
}
