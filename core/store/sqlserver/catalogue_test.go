package sqlserver_test

import (
	"testing"

	"tsdesk/core/store"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

func TestMedicinesAreFoundBeforeAndAfterTheCatalogueHasTables(t *testing.T) {
	t.Parallel()
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		db := server.NewDatabase(t)
		for _, part := range parts {
			for _, batch := range hospital.Format1Batches(part) {
				db.Do(batch)
			}
		}
		h := hospital.New(t, morning, on(db.Account("tsdesk_signer"))...)
		for i, want := range []int{0, 4, 2} {
			h.Prescribe(2)
			h.Run()
			if got := testkit.Need(h.Catalogue(t.Context(), nil))(t); got != want {
				t.Errorf("run %d: catalogued %d entries, want %d", i, got, want)
			}
			if found := testkit.Need(h.Find(t.Context(), store.Query{Medicine: "placebo", Author: "doc"}))(t); len(found.Entries) != 2*(i+1) || found.Unread {
				t.Errorf("run %d: found %d entries, unread %t", i, len(found.Entries), found.Unread)
			}
			verified(t, h, i+1)
			apply(t, db, parts...)
		}
		testkit.Need(h.Reindex(t.Context(), nil))(t)
		verified(t, h, 3)
	})
}
