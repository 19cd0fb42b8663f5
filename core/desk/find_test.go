package desk_test

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"tsdesk/core/desk"
	"tsdesk/core/store"
	"tsdesk/internal/testkit/hospital"
)

func TestFindIsBlindToSpelling(t *testing.T) {
	start := time.Date(2026, 1, 5, 9, 0, 0, 0, time.UTC)
	h := hospital.New(t, start)
	for k, name := range []string{"Van den Fïctie", "D'Exémple-Œuvre", "Vandenfictie", "100% _Placeholder"} {
		h.Put(bytes.Replace(hospital.Prescription(k+1), fmt.Appendf(nil, "Example%dx", k+1), []byte(name), 1))
		h.Run()
	}
	for _, c := range []struct {
		q    desk.Search
		want string
	}{
		{desk.Search{Patient: "FICTIE"}, "[1]"},
		{desk.Search{Patient: "van den fictie"}, "[3 1]"},
		{desk.Search{Patient: "vandenfictie"}, "[3 1]"},
		{desk.Search{Patient: "fictie, pat"}, "[1]"},
		{desk.Search{Patient: "dexemple"}, "[2]"},
		{desk.Search{Patient: "exe\u0301mple oeuv"}, "[2]"},
		{desk.Search{Patient: "00.99.00-000.03"}, "[3]"},
		{desk.Search{Patient: "%"}, "[]"},
		{desk.Search{Patient: "' OR 1=1 --"}, "[]"},
		{desk.Search{Patient: "doc"}, "[]"},
		{desk.Search{Patient: "placeholder"}, "[4]"},
		{desk.Search{Text: "placeholder"}, "[4 3 2 1]"},
		{desk.Search{Author: "0-00000-97-001", Patient: "fictie"}, "[1]"},
		{desk.Search{Author: "fictie"}, "[]"},
		{desk.Search{Text: "2"}, "[2]"},
		{desk.Search{Text: "77"}, "[]"},
		{desk.Search{Type: "kmehr", Period: store.Period{Start: start.Add(5 * time.Minute), End: start.Add(15 * time.Minute)}}, "[3 2]"},
		{desk.Search{Type: "incident"}, "[]"},
		{desk.Search{Limit: 1}, "[4 3 2 1]"},
		{desk.Search{Author: "doc", Limit: 3}, "[4 3 2 1]"},
	} {
		var ids []int64
		for q := c.q; ; {
			found, err := h.Find(t.Context(), q)
			if err != nil {
				t.Fatal(err)
			}
			for _, e := range found.Entries {
				ids = append(ids, e.ID)
			}
			if q.After = found.Next; q.After == nil {
				break
			}
		}
		if got := fmt.Sprint(ids); got != c.want {
			t.Errorf("%+v found %s, want %s", c.q, got, c.want)
		}
	}
}
