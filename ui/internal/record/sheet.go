package record

import (
	"context"
	"fmt"
	"io"
	"time"

	"tsdesk/core/entry"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// Sheet is a record on a screen: its documents can be saved, and its technical details start folded away.
type Sheet struct{ unfolded bool }

// View lays out the record of the entry with this id.
func (s *Sheet) View(stage *kit.Stage, id int64, r entry.Record, zone *time.Location) kit.Object {
	number := 0
	buttons := each(r.Files, func(file entry.File) kit.Object {
		name, label := fmt.Sprintf("entry-%d", id), say.T("Save the document…")
		if number++; len(r.Files) > 1 {
			name, label = fmt.Sprintf("%s-%d", name, number), say.T("Save document %d…", number)
		}
		return kit.Secondary(kit.IconSave, label, func() {
			stage.SaveFile(say.T("Save the document"), name+entry.Extension(file), func(_ context.Context, w io.Writer) error {
				_, err := w.Write(file.Content)
				return err
			})
		})
	})
	technical := sections(r, entry.Technical)
	fold := kit.Column(technical...)
	if !s.unfolded {
		fold = kit.Flow(kit.Link(kit.IconList, say.T("Show the technical details"), func() { s.unfolded = true; stage.Redraw() }))
	}
	return layOut(r, zone, kit.If(len(buttons) > 0, kit.Flow(buttons...)), kit.If(len(technical) > 0, fold))
}
