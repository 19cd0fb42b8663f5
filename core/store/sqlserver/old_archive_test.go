package sqlserver_test

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/store"
	"tsdesk/core/store/internal/oldclient"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

type layout = oldclient.Layout

func then(first, second func([]byte) []byte) func([]byte) []byte {
	return func(bare []byte) []byte { return second(first(bare)) }
}

// forms has each accepted type and encoding at least once.
var forms = map[string]oldclient.Client{
	"binary, bare token": {},
	"binary, TimeStampResp, older bag": {Wrap: oldclient.TimeStampResp, OlderBag: true, Zone: time.UTC,
		Layout: layout{ID: "int", Entry: "image", Bag: "image", Response: "image", Serial: "varchar(50)"}},
	"binary, base64, identities": {Wrap: oldclient.Base64, Encode: oldclient.Windows1252,
		Layout: layout{ID: "numeric(19, 0)", Serial: "numeric(19, 0)", Date: "datetime2", ArchiveIdentity: true}},
	"binary, DSS XML":      {Wrap: oldclient.DSS, Layout: layout{Date: "bigint"}},
	"binary, padded token": {OlderBag: true, Layout: layout{Response: "binary(8000)", Serial: "char(30)", Date: "datetimeoffset"}},
	"varchar hashed as UTF-8, base64": {Wrap: oldclient.Base64,
		Layout: layout{Entry: "varchar(max)", Bag: "varchar(max)", Response: "varchar(max)", Date: "smalldatetime"}},
	"text hashed as stored, DSS XML, older bag": {Wrap: oldclient.DSS, Encode: oldclient.Windows1252, OlderBag: true,
		Layout: layout{Entry: "text", Bag: "text", Response: "text", Date: "varchar(30)"}},
	"nvarchar hashed as UTF-8, base64 of TimeStampResp": {Wrap: then(oldclient.TimeStampResp, oldclient.Base64),
		Layout: layout{Entry: "nvarchar(max)", Bag: "nvarchar(max)", Response: "nvarchar(max)", Serial: "nvarchar(50)"}},
	"ntext hashed as Windows-1252, base64 of DSS XML": {Wrap: then(oldclient.DSS, oldclient.Base64), Encode: oldclient.Windows1252,
		Layout: layout{Entry: "ntext", Bag: "ntext", Response: "ntext"}},
	"nvarchar hashed as UTF-16, xml": {Wrap: oldclient.DSS, Encode: oldclient.UTF16, Layout: layout{Entry: "nvarchar(max)", Response: "xml"}},
}

// prescription has letters that each encoding spells in its own way.
func prescription(k int) string {
	text := strings.Replace(string(hospital.Prescription(k)), ` encoding="UTF-8"`, "", 1)
	return strings.Replace(text, "<firstname>Pat<", "<firstname>Zoë D’Hœ<", 1)
}

// history has the old client archive three bags, with ids as a migration from version 1 leaves them.
func history(t testing.TB, h *hospital.Hospital, c *oldclient.Client) {
	t.Helper()
	c.ClientID, c.Stamp, c.Zone = h.Config.ClientID, testkit.Need(h.Authority())(t).Stamp, cmp.Or(c.Zone, h.Config.Zone)
	for i, bag := range []int64{40, 41, 1041} {
		c.Sign(t, bag, int64(500+2*i), prescription(2*i), prescription(2*i+1))
		h.Advance(50 * time.Minute)
	}
}

// clocksGoBack puts the history's bags before, within and in the repeat of the hour that this night has twice.
var clocksGoBack = time.Date(2025, 10, 25, 23, 40, 0, 925e6, time.UTC)

// readable searches, verifies and proves the history.
func readable(t testing.TB, h *hospital.Hospital, c *oldclient.Client) {
	t.Helper()
	verified(t, h, 3)
	if n := testkit.Need(h.Index(t.Context(), nil))(t); n != 3 {
		t.Errorf("indexed %d bags", n)
	}
	verified(t, h, 3)
	if ids := found(t, h, "zoe example3x"); !slices.Equal(ids, []int64{503}) {
		t.Errorf("found %v", ids)
	}
	proven(t, h, 503, c.Bytes(prescription(3)))
	period := store.Period{Start: clocksGoBack.Add(time.Minute), End: clocksGoBack.Add(time.Hour)}
	if r := testkit.Need(h.Verify(t.Context(), verify.Request{Period: period}))(t); r.Verdict != verify.VerdictOK || r.Entries != 2 {
		t.Errorf("the second bag alone: %s over %d entries: %v", r.Verdict, r.Entries, r.Findings)
	}
}

// snapshot runs some queries for each of some tables, and gives the check that their answers are still the same.
func snapshot(t testing.TB, db *sql.DB, tables string, queries ...string) func() {
	take := func() (lines []string) {
		for table := range strings.FieldsSeq(tables) {
			for _, query := range queries {
				lines = append(lines, dump(t, db, strings.ReplaceAll(query, "$table", table))...)
			}
		}
		return lines
	}
	before := take()
	return func() {
		t.Helper()
		if after := take(); len(before) == 0 || !slices.Equal(before, after) {
			t.Errorf("%s changed:\n%.2000v\n%.2000v", tables, before, after)
		}
	}
}

const oldRows = `SELECT * FROM $table WHERE id < 506 OR id = 1041 ORDER BY id`

func TestOldArchiveInEachForm(t *testing.T) {
	t.Parallel()
	for name, form := range forms {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tds.Each(t, func(t *testing.T, server tds.Instance) {
				c, db := form, server.NewDatabase(t)
				for _, statement := range slices.Concat(c.Buffer(), c.Archive()) {
					db.Do(statement)
				}
				old := hospital.New(t, clocksGoBack)
				c.DB = db.DB
				history(t, old, &c)
				sameRows := snapshot(t, db.DB, "bag_archive", oldRows)
				sameEntries := snapshot(t, db.DB, "journal_archive", `SELECT * FROM $table WHERE bagid <= 1041 ORDER BY id`)
				sameTables := snapshot(t, db.DB, "journal journal_staging bag bag_archive journal_archive",
					`SELECT * FROM sys.columns WHERE object_id = OBJECT_ID(N'$table') ORDER BY column_id`,
					`SELECT * FROM sys.index_columns WHERE object_id = OBJECT_ID(N'$table') ORDER BY index_id, key_ordinal`)

				apply(t, db, parts...)
				if c.ArchiveIdentity {
					db.Do(`GRANT ALTER ON bag_archive TO tsdesk_signer; GRANT ALTER ON journal_archive TO tsdesk_signer`)
				}
				h := hospital.Open(t, old.Dir, old.Clock(), on(db.Account("tsdesk_signer"))...)
				readable(t, h, &c)

				// The hospital system carries on as it was. The new buffer's ids start at 1, below the archive's.
				db.Do(`INSERT INTO journal (bytes, type) VALUES (@p1, 'KMEHR')`, c.Value(prescription(8)))
				h.Run()
				db.Do(`INSERT INTO journal_staging (content, type) VALUES (@p1, 'KMEHR')`, c.Value(prescription(9)))
				h.Run()
				verified(t, h, 5)
				if ids := found(t, h, "zoe d’hœ"); !slices.Equal(ids, []int64{507, 506, 505, 504, 503, 502, 501, 500}) {
					t.Errorf("found %v", ids)
				}
				sameRows()
				sameEntries()
				sameTables()

				db.Do(`UPDATE journal_archive SET content = @p1 WHERE id = 503`, c.Value(strings.Replace(prescription(3), "ë", "é", 1)))
				if got := kinds(h.VerifyAll()); !slices.Equal(got, []verify.Kind{verify.EntryAltered}) {
					t.Errorf("with one accent changed: %v", got)
				}
			})
		})
	}
}

// SQLite keeps no encoding beside text, so only what was hashed as UTF-8 or is binary survives a copy to it.
func TestOldArchiveCopiedToSQLite(t *testing.T) {
	t.Parallel()
	for name, c := range forms {
		if _, text := c.Value("").(string); text && c.Encode != nil {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(t.TempDir(), "old.db")
			c.SQLite, c.DB = true, testkit.Need(sql.Open("sqlite", path+"?_pragma=synchronous(OFF)&_time_format=sqlite"))(t)
			defer c.DB.Close()
			testkit.Need(c.DB.Exec(c.SQLiteArchive()))(t)
			old := hospital.New(t, clocksGoBack)
			history(t, old, &c)
			unchanged := snapshot(t, c.DB, "bag_archive journal_archive", oldRows, `SELECT * FROM sqlite_schema WHERE tbl_name = '$table' COLLATE NOCASE`)

			h := hospital.Open(t, old.Dir, old.Clock(), "archive.datasource.url="+path)
			readable(t, h, &c)
			h.Run()
			h.Prescribe(1)
			h.Run()
			verified(t, h, 4)
			unchanged()
		})
	}
}

// switched gives a hospital that has just gone over from the old client.
func switched(t testing.TB, server tds.Instance, c *oldclient.Client) (*hospital.Hospital, *tds.Database) {
	t.Helper()
	db := prepared(t, server, slices.Concat(c.Buffer(), c.Archive())...)
	h := hospital.New(t, morning, on(db.Account("tsdesk_signer"))...)
	c.DB = db.DB
	history(t, h, c)
	return h, db
}

func TestWhatCannotBeReadIsAFinding(t *testing.T) {
	t.Parallel()
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		c := oldclient.Client{Wrap: oldclient.Base64, Layout: layout{Entry: "nvarchar(max)", Bag: "varchar(max)", Response: "varchar(max)"}}
		h, db := switched(t, server, &c)
		db.Do(`UPDATE bag_archive SET response = 'be.fgov.ehealth.SignResponse@1b6d3586', timestampdate = NULL WHERE id = 40`)
		db.Do(`UPDATE bag_archive SET content = NULL WHERE id = 41`)
		db.Do(`UPDATE journal_archive SET content = NULL WHERE id = 505`)
		testkit.Need(h.Index(t.Context(), nil))(t)
		var got []string
		for _, f := range h.VerifyAll().Findings {
			got = append(got, fmt.Sprint(f.Kind, " ", f.Bag, " ", f.Entry))
		}
		for _, want := range []string{"token-unreadable 40 0", "bag-unreadable 41 0", "entry-altered 1041 505"} {
			if !slices.Contains(got, want) {
				t.Errorf("no %q in %q", want, got)
			}
		}
		proven(t, h, 504, c.Bytes(prescription(4)))
		if testkit.Need(h.Prove(t.Context(), 500))(t).Holds() {
			t.Error("an entry is proven without a token")
		}
	})
}

func TestIndexingGoesOnWhereItStopped(t *testing.T) {
	t.Parallel()
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		var c oldclient.Client
		h, db := switched(t, server, &c)
		for i := range int64(50) {
			c.Sign(t, 2000+i, 600+i, prescription(int(600+i)))
		}
		reader := hospital.Open(t, h.Dir, h.Clock(), on(db.Account("tsdesk_reader"))...)
		if !testkit.Need(reader.Find(t.Context(), store.Query{Patient: "zoe"}))(t).Unindexed {
			t.Error("a search does not say that it leaves the old bags out")
		}
		proven(t, reader, 649, c.Bytes(prescription(649)))

		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		first, err := h.Index(ctx, func(int) { stop() })
		if rest := testkit.Need(h.Index(t.Context(), nil))(t); err == nil || first == 0 || rest == 0 || first+rest != 53 {
			t.Errorf("indexed %d (%v) and then %d", first, err, rest)
		}
		if ids := found(t, reader, "example649x"); !slices.Equal(ids, []int64{649}) {
			t.Errorf("found %v", ids)
		}
	})
}
