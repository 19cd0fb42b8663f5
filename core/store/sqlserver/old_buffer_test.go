package sqlserver_test

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"tsdesk/core/bag"
	"tsdesk/core/internal/base/search"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/store/internal/oldclient"
	"tsdesk/core/store/sqlserver"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

// nextOldBag takes an id as the old client does.
func nextOldBag(t testing.TB, db *tds.Database) (id int64) {
	t.Helper()
	testkit.Check(t, db.QueryRow(`INSERT INTO bag (note) VALUES (NULL); SELECT SCOPE_IDENTITY(); DELETE FROM bag`).Scan(&id))
	return id
}

func TestTheWayBackStaysOpen(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		before string
		want   int64
	}{
		"never reseeded":                   {`SELECT 1`, 1042},
		"reseeded and never used":          {`DBCC CHECKIDENT ('bag', RESEED, 1041)`, 1042},
		"in use":                           {`DBCC CHECKIDENT ('bag', RESEED, 1041); INSERT INTO bag (note) VALUES (NULL)`, 1042},
		"far ahead, as after a restart":    {`DBCC CHECKIDENT ('bag', RESEED, 3000); INSERT INTO bag (note) VALUES (NULL)`, 3001},
		"with a bag that was left pending": {`DBCC CHECKIDENT ('bag', RESEED, 1042); INSERT INTO bag (note) VALUES (NULL); UPDATE journal_staging SET bagid = 1042`, 1043},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tds.Each(t, func(t *testing.T, server tds.Instance) {
				var old oldclient.Client
				h, db := switched(t, server, &old)
				h.Run()
				id := h.Prescribe(1)[0]
				db.Do(c.before)

				// Ids that nobody made a bag with are no finding, also while the first new bag still waits.
				h.Misbehave(sandbox.Down)
				refused(t, fails(h.TryRun()), fault.KindUnavailable, "was not stamped")
				h.Misbehave(sandbox.None)
				verified(t, h, 3)
				h.Run()
				if got := testkit.Need(h.Entry(t.Context(), id))(t).Bag; got != c.want {
					t.Errorf("the first bag is %d, want %d", got, c.want)
				}

				// Back to the old client, after the bag with the incident, and over again.
				next := nextOldBag(t, db)
				if next != c.want+2 {
					t.Fatalf("the old client goes on with %d, want %d", next, c.want+2)
				}
				old.Sign(t, next, 700, prescription(700))
				h.Run()
				id = h.Prescribe(1)[0]
				h.Run()
				if got := testkit.Need(h.Entry(t.Context(), id))(t).Bag; got != next+1 || id != 701 {
					t.Errorf("entry %d in bag %d", id, got)
				}
				verified(t, h, 7)
			})
		})
	}
}

func TestTextColumnsNeverChangeBytes(t *testing.T) {
	t.Parallel()
	var binary []byte
	for b := range 256 {
		binary = append(binary, byte(b))
	}
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		for _, kind := range []string{"varchar(max)", "text", "nvarchar(max)", "ntext"} {
			l := layout{Entry: kind}
			source := prepared(t, server, slices.Concat(l.Buffer(), l.Archive())...).Account("tsdesk_signer")
			buffer, archive := store.NewBuffer(open(t, source, sqlserver.Buffer)), store.NewArchive(open(t, source, sqlserver.Archive))
			for i, content := range [][]byte{[]byte("\ufeffé 漢 😀 \x00\r\n "), binary, {}} {
				ids, err := buffer.Add(t.Context(), store.Entry{Content: content})
				if i == 1 && kind[0] == 'n' {
					refused(t, err, fault.KindUnavailable, "cannot keep these exact bytes")
				} else if got := testkit.Need(buffer.Staged(t.Context(), testkit.Need(ids, err)(t)[0]))(t); !slices.Equal(got.Content, content) {
					t.Errorf("the buffer's %s: %q", kind, got.Content)
				}

				// In the archive the bag's hash tells the readings apart, so any bytes will do.
				id := int64(i + 1)
				listing := bag.Bag{ID: id, Items: []bag.Item{{ID: id, Hash: bag.Sum(content)}}}
				b := store.Bag{ID: id, Content: listing.Bytes(), Serial: "1"}
				testkit.Need(archive.Append(t.Context(), b, []store.Entry{{ID: id, Content: content}}, store.Derive(b, nil, search.Fields{})))(t)
				if got := testkit.Need(archive.Entry(t.Context(), id))(t); !slices.Equal(got.Content, content) {
					t.Errorf("the archive's %s: %q", kind, got.Content)
				}
			}
		}
	})
}

// changed gives the likeliest old tables, with one phrase of their definitions replaced.
func changed(old, replacement string) []string {
	statements := slices.Concat(layout{}.Buffer(), layout{}.Archive())
	for i := range statements {
		statements[i] = strings.ReplaceAll(statements[i], old, replacement)
	}
	return statements
}

func TestUnreadableLayoutsAreNamed(t *testing.T) {
	t.Parallel()
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		for phrase, statements := range map[string][]string{
			"lacks the guide's column DATESENT":        changed("datesent", "sent"),
			"BAG_ARCHIVE.response has the type bigint": changed("response varbinary(max)", "response bigint"),
		} {
			refused(t, tryOpen(t, prepared(t, server, statements...).Admin, sqlserver.Archive), fault.KindUsage, phrase)
		}
	})
}

func TestInspectNamesWhatStandsInTheWay(t *testing.T) {
	t.Parallel()
	const foreignKey = `datebagged datetime NULL, CONSTRAINT staged_bag FOREIGN KEY (bagid) REFERENCES journal (id)`
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		for _, c := range []struct {
			statements []string
			phrase     string
			stops      bool // signing, before anything is stamped
		}{
			{changed("datebagged datetime NULL", foreignKey), "NOCHECK CONSTRAINT staged_bag", true},
			{changed("journal_staging (id bigint IDENTITY(1, 1)", "journal_staging (id bigint"), "not an identity", true},
			{changed("datesent datetime NULL", "datesent datetime NULL, ward int NOT NULL"), "BAG_ARCHIVE.ward", true},
			{changed("content varbinary(max) NULL, datecreated", "content xml NULL, datecreated"), "changes the bytes", true},
			{slices.Concat(layout{}.Buffer(), layout{ArchiveIdentity: true}.Archive()), "GRANT ALTER ON BAG_ARCHIVE", true},
			{changed("content varbinary(max)", "content varbinary(8000)"), "at most 8000 bytes", false},
			{changed("ON journal_archive (bagid)", "ON journal_archive (type, bagid)"), "no index on BagId", false},
		} {
			source := prepared(t, server, c.statements...).Account("tsdesk_signer")
			buffer, archive := store.NewBuffer(open(t, source, sqlserver.Buffer)), store.NewArchive(open(t, source, sqlserver.Archive))
			if found := fmt.Sprint(testkit.Need(buffer.Inspect(t.Context()))(t), testkit.Need(archive.Inspect(t.Context()))(t)); !strings.Contains(found, c.phrase) {
				t.Errorf("no %q in %s", c.phrase, found)
			}
			err := cmp.Or(buffer.Prepare(t.Context(), 0), archive.Unfit(t.Context()))
			if c.stops {
				refused(t, err, fault.KindUsage, c.phrase)
			} else {
				testkit.Check(t, err)
			}
		}

		// The advice about the foreign key works, without a restart.
		db := prepared(t, server, changed("datebagged datetime NULL", foreignKey)...)
		h := hospital.New(t, morning, on(db.Account("tsdesk_signer"))...)
		h.Prescribe(1)
		refused(t, fails(h.TryRun()), fault.KindUsage, "ALTER TABLE JOURNAL_STAGING NOCHECK CONSTRAINT staged_bag")
		db.Do(`ALTER TABLE JOURNAL_STAGING NOCHECK CONSTRAINT staged_bag`)
		h.Run()
		verified(t, h, 1)
	})
}
