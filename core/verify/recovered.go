package verify

import (
	"context"
	"time"

	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// noteRecovered mentions what has been got back among the bags that were looked at. It passed the same checks as the
// rest, but that the archive was once damaged is something that its reader has to know.
func (v *verification) noteRecovered(ctx context.Context) error {
	const named = 5
	if v.report.Bags == 0 {
		return nil
	}
	count := 0
	err := v.Archive.EachRecovered(ctx, v.lowest, v.highest, func(r store.Recovered) {
		if count++; count <= named {
			v.report.Notes = append(v.report.Notes, r.Text(v.report.Started.Location()))
		}
	})
	if count > named {
		v.report.Notes = append(v.report.Notes, say.T("In all, %d bags and entries of this period were recovered.", count))
	}
	return err
}

// Recovered says what of the evidence for an entry has been got back. It is empty when nothing was.
func Recovered(ctx context.Context, archive *store.Archive, e store.Entry, zone *time.Location) (say.Text, error) {
	var ofBag, ofEntry say.Text
	err := archive.EachRecovered(ctx, e.Bag, e.Bag, func(r store.Recovered) {
		switch r.Entry {
		case 0:
			ofBag = r.Text(zone)
		case e.ID:
			ofEntry = r.Text(zone)
		}
	})
	return say.Join(" ", ofEntry, ofBag), err
}
