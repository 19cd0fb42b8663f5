package review_test

import (
	"fmt"
	"testing"
	"time"

	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// large gives a hospital with, before today, the rows that the review reads for some days of 288 bags and 10,080
// entries each. They are written directly, since stamping thirty years of them would take hours.
func large(b *testing.B, days int) *hospital.Hospital {
	now := at("2026-05-04 00:00")
	h := hospital.New(b, now)
	rows := fmt.Sprintf(`WITH RECURSIVE n(i, at) AS (SELECT 1, %d UNION ALL SELECT i + 1, at + 300000 FROM n WHERE i < %d) `,
		now.Add(-time.Duration(days)*24*time.Hour).UnixMilli(), days*288)
	h.Tamper(rows + `INSERT INTO TSDESK_SUMMARY SELECT i, at, at, 35, 0, 35 * i - 34, 35 * i FROM n; ` +
		rows + `INSERT INTO BAG_ARCHIVE (Id, Content, Response) SELECT i, '', '' FROM n`)
	if err := hospital.Tamper(h.Config.Buffer.Source, rows+`INSERT INTO TSDESK_RUN SELECT i, at, at, 1, 35, 0, '', '' FROM n`); err != nil {
		b.Fatal(err)
	}
	testkit.Must(h.Index(b.Context(), nil))
	h.Run()
	return h
}

func BenchmarkReview(b *testing.B) {
	for _, days := range []int{10, 100, 10_950} {
		b.Run(fmt.Sprint(days, " days"), func(b *testing.B) {
			h := large(b, days)
			yesterday := store.Day(h.Now().Add(-time.Hour))
			measure := func(name string, ask func()) {
				b.Run(name, func(b *testing.B) {
					for b.Loop() {
						ask()
					}
				})
			}
			measure("today, never signed off", func() { testkit.Must(h.Today(b.Context())) })
			testkit.Must(h.SignOff(b.Context(), review.Statement{Until: yesterday.Start}))
			h.Run()
			measure("today", func() { testkit.Must(h.Today(b.Context())) })
			measure("strip", func() { testkit.Must(h.Strip(b.Context(), yesterday.Start)) })
			measure("month", func() {
				testkit.Must(h.Calendar(b.Context(), store.Period{Start: yesterday.End.AddDate(0, -1, 0), End: yesterday.End}))
			})
		})
	}
}
