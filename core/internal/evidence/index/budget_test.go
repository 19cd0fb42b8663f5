package index_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/desk"
	"tsdesk/core/entry"
	"tsdesk/core/internal/base/search"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/wary"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

var morning = time.Date(2026, 1, 5, 9, 0, 0, 0, time.UTC)

// wantFound searches for a patient, and gives the entries that were found and those that were not looked inside.
func wantFound(t *testing.T, h *hospital.Hospital, patient, want string) {
	t.Helper()
	found := testkit.Need(h.Find(t.Context(), desk.Search{Patient: patient}))(t)
	ids := []int64{}
	for _, e := range found.Entries {
		ids = append(ids, e.ID)
	}
	if got := fmt.Sprint(ids, " in part ", found.InPart); got != want {
		t.Errorf("%s: %s, want %s", patient, got, want)
	}
}

func wantFindings(t *testing.T, h *hospital.Hospital, want int) {
	t.Helper()
	if findings := testkit.Need(h.Verify(t.Context(), verify.Request{Thorough: true}))(t).Findings; len(findings) != want {
		t.Errorf("want %d findings: %v", want, findings)
	}
}

// afterDeaths runs work as a program that finds that others have died on an entry.
func afterDeaths(t *testing.T, content []byte, deaths string, work func()) {
	dir := t.TempDir()
	testkit.Check(t, os.WriteFile(filepath.Join(dir, fmt.Sprintf("%x.deaths", sha256.Sum256(content))), []byte(deaths), 0o600))
	defer wary.Keep(func() string { return dir })()
	work()
}

func withAndWithoutSeal(t *testing.T, test func(*testing.T, *hospital.Hospital)) {
	for _, setting := range []string{"bag.seal=true", "bag.seal=false"} {
		t.Run(setting, func(t *testing.T) { test(t, hospital.New(t, morning, setting)) })
	}
}

func TestAnEntryThatOnlyMetAPowerCutIsFoundAllTheSame(t *testing.T) {
	withAndWithoutSeal(t, func(t *testing.T, h *hospital.Hospital) {
		h.Prescribe(2)
		afterDeaths(t, hospital.Prescription(1), "1", func() { h.Run() })
		archive := testkit.Need(h.Archive(t.Context()))(t)
		if sealed := testkit.Need(archive.Find(t.Context(), store.Query{Patient: "example1x"}))(t); len(sealed) > 0 {
			t.Error("the run read the entry")
		}
		for range 2 {
			wantFound(t, h, "example1x", "[1] in part []")
			wantFindings(t, h, 0)
			testkit.Need(h.Catalogue(t.Context(), nil))(t)
		}
	})
}

func TestAnEntryThatKillsItsReadersIsNamedAndItsBagVerifies(t *testing.T) {
	withAndWithoutSeal(t, func(t *testing.T, h *hospital.Hospital) {
		h.Prescribe(2)
		afterDeaths(t, hospital.Prescription(1), "12", func() {
			h.Run()
			for range 2 {
				wantFound(t, h, "example1x", "[] in part [1]")
				wantFound(t, h, "example2x", "[2] in part [1]")
				wantFindings(t, h, 0)
				testkit.Need(h.Reindex(t.Context(), nil))(t)
			}
			if r := testkit.Need(h.Entry(t.Context(), 1))(t).Record; !r.Partial || r.Notes[0].Code != "unread" {
				t.Errorf("it is shown as %+v", r)
			}
		})
		wantFindings(t, h, 0) // on a machine that can read it
		testkit.Need(h.Reindex(t.Context(), nil))(t)
		wantFound(t, h, "example1x", "[1] in part []")
		wantFindings(t, h, 0)
	})
}

func TestDeathsPutThereByHandCoverNoDeletedSearchFields(t *testing.T) {
	h := hospital.New(t, morning)
	h.Prescribe(2)
	h.Run()
	h.Tamper(`DELETE FROM TSDESK_MENTION WHERE EntryId = 1`)
	afterDeaths(t, hospital.Prescription(1), "11", func() {
		wantFindings(t, h, 1)
		testkit.Need(h.Reindex(t.Context(), nil))(t)
		wantFindings(t, h, 0)
		wantFound(t, h, "example1x", "[] in part [1]")
	})
}

func TestACrowdStaysWithinTheBudget(t *testing.T) {
	var crowd strings.Builder
	crowd.WriteString("MSH|^~\\&|WARD|H|PHARMACY|H|20260302120000||RDE^O11|1|P|2.5\r")
	const people = 3000
	for i := range people {
		fmt.Fprintf(&crowd, "PID|1||%d||a b c d e f g h i j k crowd%[1]dx\r", i)
	}
	h := hospital.New(t, morning, "bag.seal=false")
	h.Put([]byte(crowd.String()), hospital.Prescription(1))
	h.Run()
	archive := testkit.Need(h.Archive(t.Context()))(t)
	stored := testkit.Need(archive.Mentions(t.Context(), 1, 1))(t)[1]
	if len(stored) >= people || !slices.Contains(stored, search.Mention{Entry: 1, Subject: search.Unread}) {
		t.Errorf("%d search fields", len(stored))
	}
	wantFound(t, h, "example1x", "[2] in part [1]")
	wantFound(t, h, "crowd7x", "[1] in part [1]")
	wantFindings(t, h, 0)

	// The releases stored every person, and their bags still verify.
	var all search.Fields
	entries := testkit.Need(archive.Entries(t.Context(), []int64{1, 2}))(t)
	for _, e := range entries {
		read := entry.Index(e.Content)
		for role, people := range map[search.Role][]entry.Person{search.Patient: read.Patients, search.Author: read.Authors} {
			for _, p := range people {
				all.Add(e.ID, role, p.Name, p.ID, p.OtherID)
			}
		}
	}
	testkit.Check(t, archive.SetDerived(t.Context(), store.Derive(testkit.Need(archive.Bag(t.Context(), 1))(t), entries, all)))
	wantFindings(t, h, 0)
}
