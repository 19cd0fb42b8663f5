package kit

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/dialog"

	"tsdesk/internal/ground/private"
	"tsdesk/internal/ground/say"
)

// PickFile lets the user browse to an existing file.
func (s *Stage) PickFile(picked func(path string)) {
	s.browse(dialog.NewFileOpen(func(file fyne.URIReadCloser, err error) {
		if err == nil && file != nil {
			defer file.Close()
			picked(filepath.FromSlash(file.URI().Path()))
			s.Redraw()
		}
	}, s.Window))
}

// PickFolder lets the user browse to a folder.
func (s *Stage) PickFolder(picked func(path string)) {
	s.browse(dialog.NewFolderOpen(func(folder fyne.ListableURI, err error) {
		if err == nil && folder != nil {
			picked(filepath.FromSlash(folder.Path()))
			s.Redraw()
		}
	}, s.Window))
}

func (s *Stage) browse(d *dialog.FileDialog) {
	d.SetConfirmText(Words(say.T("Choose")))
	d.SetDismissText(Words(say.T("Cancel")))
	d.SetTitleText(Words(say.T("Browse…")))
	d.SetOnClosed(func() { s.picker = nil })
	s.picker = d
	d.Show()
	d.Resize(fyne.NewSize(860, 560))
}

// Saving is a file to save. Intro, Busy and Done may be nil: they add to the dialog before, while and after it is written.
type Saving struct {
	Title             say.Text
	Name              string
	Write             func(context.Context, io.Writer) error
	Intro, Busy, Done func() Object
}

// saving is the state of the save dialog. Fyne's own empties the chosen file before anything can be written to it.
type saving struct {
	Saving
	stage  *Stage
	folder string
	saved  Load[string]
}

// SaveFile asks where to save, writes off the UI thread and shows how that went. The file appears whole or not at all,
// and replaces another only when the user says so.
func (s *Stage) SaveFile(title say.Text, name string, write func(context.Context, io.Writer) error) {
	s.Save(Saving{Title: title, Name: name, Write: write})
}

// Save is SaveFile for a file about which there is more to say.
func (s *Stage) Save(file Saving) {
	if s.folder == "" {
		s.folder = documents()
	}
	v := &saving{Saving: file, stage: s, folder: s.folder}
	s.OpenDialog(file.Title, v.view).OnClose(v.saved.Cancel)
}

func documents() string {
	home, _ := os.UserHomeDir() // without one the field starts empty
	if info, err := os.Stat(filepath.Join(home, "Documents")); err == nil && info.IsDir() {
		return filepath.Join(home, "Documents")
	}
	return home
}

func (v *saving) view() Object {
	s := v.stage
	if v.saved.Ready {
		return Column(Notice(Info, say.T("Saved"), say.Verbatim(v.saved.Value)), optional(v.Done),
			Buttons(Primary("", say.T("Close"), s.CloseDialog)))
	}
	var problem Object
	if errors.Is(v.saved.Err, fs.ErrExist) {
		problem = Notice(Warn, say.T("A file of that name exists already."), say.Text{}, Secondary("", say.T("Replace"), func() { v.save(true) }))
	} else if v.saved.Err != nil {
		problem = Notice(Bad, say.T("The file was not saved."), say.Explain(v.saved.Err))
	}
	save := func() { v.save(false) }
	edited := func() { // leave to replace one file is not leave to replace another
		if v.saved.Err != nil {
			v.saved.Reset()
			s.Redraw()
		}
	}
	browse := Secondary(IconFolder, say.T("Browse…"), func() { s.PickFolder(func(path string) { v.folder = path; edited() }) })
	return Column(
		optional(v.Intro),
		Field(say.T("File name"), NewInput(&v.Name, say.Text{}).OnEnter(save).OnChange(edited), say.Text{}),
		Field(say.T("Folder"), Row(Grow(NewInput(&v.folder, say.Text{}).OnEnter(save).OnChange(edited)), browse).Gap(8), say.Text{}),
		problem, If(v.saved.Busy, optional(v.Busy)),
		Buttons(If(v.saved.Busy, Status(Busy, say.T("Saving…"))), s.CancelButton(), Primary(IconSave, say.T("Save"), save).Enabled(!v.saved.Busy)),
	)
}

func optional(view func() Object) Object {
	if view == nil {
		return nil
	}
	return view()
}

func (v *saving) save(replace bool) {
	if v.saved.Busy {
		return
	}
	folder, name := strings.TrimSpace(v.folder), strings.TrimSpace(v.Name)
	v.saved.Start(v.stage, func(ctx context.Context) (string, error) {
		if info, err := os.Stat(folder); err != nil || !info.IsDir() {
			return "", say.Errorf("The folder %s does not exist. Choose another.", folder)
		}
		if name == "" {
			return "", say.Errorf("Give the file a name.")
		}
		path := filepath.Join(folder, name)
		if _, err := os.Lstat(path); err == nil && !replace {
			return "", fs.ErrExist
		}
		return path, private.Write(path, func(w io.Writer) error { return cmp.Or(v.Write(ctx, w), ctx.Err()) })
	}, func(string) {
		v.stage.folder = folder
		v.stage.Redraw()
		Focus[control]()
	})
}
