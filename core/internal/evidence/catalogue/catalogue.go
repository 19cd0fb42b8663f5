// Package catalogue finds entries by medicine, by word, by own id, and by the people whom only today's readers see.
//
// A seal fixes a bag's search fields as its release read them, so those can never grow. The catalogue is a second
// index beside them, which no seal covers and which is made again whenever the readers improve.
//
// It consists of volumes. A volume covers a range of bags, and holds the sorted terms of their entries in pages of
// about 4 KB. A search reads a page or two of each volume, newest first. Bags that no volume covers are read from
// their bytes instead, so a volume that is missing hides nothing. A volume that is wrong would: see [Check].
package catalogue

import (
	"context"
	"errors"
	"math"
	"slices"

	"tsdesk/core/entry"
	"tsdesk/core/store"
)

// layoutVersion goes up when the terms of a summary, or the bytes of a page, change.
const layoutVersion = 2

// edition marks the volumes that this release makes. Any other is passed over and replaced, and is no finding.
const edition = entry.SummaryVersion*1000 + layoutVersion

// errDamaged says that a volume's pages are not what was written. Another program may just have replaced it.
var errDamaged = errors.New("a volume of the catalogue is damaged")

// stretch is a range of bag ids, with the volume that covers it, if any.
type stretch struct {
	store.BagRange
	volume *store.Volume
}

// stretches divides all bag ids into volumes and the gaps between them, lowest first. Searching, checking and
// updating all go by it, so a volume that one of them passes over is passed over by all.
func stretches(ctx context.Context, shelf store.Catalogue) ([]stretch, error) {
	volumes, err := shelf.Volumes(ctx)
	if err != nil {
		return nil, err
	}
	var all []stretch
	next := int64(math.MinInt64)
	for i, v := range volumes {
		if v.Edition != edition || v.First < next || v.Last < v.First {
			continue
		}
		if v.First > next {
			all = append(all, stretch{BagRange: store.BagRange{First: next, Last: v.First - 1}})
		}
		all = append(all, stretch{v.BagRange, &volumes[i]})
		if v.Last == math.MaxInt64 {
			return all, nil
		}
		next = v.Last + 1
	}
	return append(all, stretch{BagRange: store.BagRange{First: next, Last: math.MaxInt64}}), nil
}

// stretchOf gives the stretch that a bag lies in.
func stretchOf(all []stretch, bagID int64) stretch {
	i, _ := slices.BinarySearchFunc(all, bagID, func(s stretch, id int64) int {
		if s.Last < id {
			return -1
		}
		return 1
	})
	return all[i]
}
