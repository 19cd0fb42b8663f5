package sqlserver_test

import (
	"testing"

	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

func TestFormat1SignsAndVerifiesBeforeAndAfterTheNewScript(t *testing.T) {
	t.Parallel()
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		db := server.NewDatabase(t)
		for _, part := range parts {
			for _, batch := range hospital.Format1Batches(part) {
				db.Do(batch)
			}
		}
		h := hospital.New(t, morning, on(db.Account("tsdesk_signer"))...)
		for i, want := range []string{"1", "2"} {
			formats := dump(t, db.DB, `SELECT Value FROM TSDESK_META WHERE Name IN (N'buffer.format', N'archive.format')`)
			if len(formats) != 2 || formats[0] != want || formats[1] != want {
				t.Fatalf("formats %v, want %s", formats, want)
			}
			h.Prescribe(2)
			h.Run()
			verified(t, h, i+1)
			apply(t, db, parts...)
		}
	})
}
