package setup

import (
	"context"
	"slices"
	"strings"

	"fyne.io/fyne/v2"

	"tsdesk/core/config"
	"tsdesk/core/logs"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// logView shows the end of the log, newest first.
type logView struct {
	host     *shell.Host
	settings config.Log
	lines    kit.Load[[]string]
	at       kit.Place
}

func (l *logView) refresh(settings config.Log) {
	l.settings = settings
	l.lines.Renew(l.host.Stage, func(context.Context) ([]string, error) {
		lines, err := logs.Tail(settings, 1000)
		slices.Reverse(lines)
		return lines, err
	})
}

func (l *logView) view() kit.Object {
	return l.lines.View(say.T("Reading the log…"), func() { l.refresh(l.settings) }, func(lines []string) kit.Object {
		if len(lines) == 0 {
			return kit.Grow(kit.Card(kit.Grow(kit.Empty(kit.IconList, say.T("The log is empty"), say.T("The service writes to %s.", logs.Path(l.settings))))))
		}
		list := kit.NewList(kit.Rows{At: &l.at, Count: len(lines), Height: 26, Open: func(i int) { l.show(lines[i]) }, Row: func(i int) kit.Object {
			var mark kit.Object
			if tone := toneOf(lines[i]); tone != kit.Unknown {
				mark = kit.Glyph(tone.Icon(), tone.Colour(), 15)
			}
			return kit.Row(kit.Width(15, mark), kit.Grow(kit.Mono(lines[i]).OneLine())).Gap(8).Pad(6, 0)
		}})
		return kit.Grow(kit.Column(kit.Muted(say.T("Newest first, from %s", logs.Path(l.settings))).Points(13), kit.Grow(kit.Card(kit.Grow(list)).Pad(10, 6))).Gap(8))
	})
}

func toneOf(line string) kit.Tone {
	_, level, _ := strings.Cut(line, "level=")
	switch level, _, _ = strings.Cut(level, " "); level {
	case "ERROR":
		return kit.Bad
	case "WARN":
		return kit.Warn
	}
	return kit.Unknown
}

func (l *logView) show(line string) {
	l.host.OpenDialog(say.T("Log"), func() kit.Object {
		return kit.Column(kit.Mono(kit.Printable(line, 1200)), kit.Buttons(
			kit.Secondary(kit.IconCopy, say.T("Copy"), func() { fyne.CurrentApp().Clipboard().SetContent(line) }),
			kit.Primary("", say.T("Close"), l.host.CloseDialog)))
	})
}
