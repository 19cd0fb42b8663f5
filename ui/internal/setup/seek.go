package setup

import (
	"slices"

	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// ShowSetting turns to the text field of a key, as soon as the settings have been read.
func (p *page) ShowSetting(key string) {
	p.tab, p.at, p.sought = settingsTab, kit.Place{}, key
	if p.draft.Ready && !p.draft.Busy {
		p.seek()
	}
}

// seek opens the part that has a field for the sought key, and gives that field the keyboard.
func (p *page) seek() {
	if p.sought == "" {
		return
	}
	name := kit.NewInput(p.editor.draft.value(p.sought), say.Text{}).Name()
	p.sought = ""
	fieldIn := func(o kit.Object) *kit.Input {
		inputs := kit.All[*kit.Input](o)
		if i := slices.IndexFunc(inputs, func(in *kit.Input) bool { return in.Name() == name }); i >= 0 {
			return inputs[i]
		}
		return nil
	}
	for i := range parts {
		if fieldIn(p.editor.view(i)) != nil {
			p.part = i
			break
		}
	}
	p.host.Redraw()
	if field := fieldIn(p.host.Window.Content()); field != nil {
		p.host.Window.Canvas().Focus(field)
	}
}
