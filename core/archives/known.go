// Package archives is for those who look after more than one archive: the list of the settings folders that a user
// knows, each one's verdict, and the closing of one that gets no more entries.
package archives

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"tsdesk/core/config"
	"tsdesk/core/service"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/private"
	"tsdesk/internal/ground/say"
)

// Place is a settings folder that this user knows of.
type Place struct {
	Dir     string
	Service service.Service // zero if no service of this machine works on it
	Listed  bool            // it is on the user's own list, from which Forget takes it
}

// Known gives the folders of this machine's services, the machine's own folder if it is set up, those on the user's
// list, and current, each once. A folder that is gone stays among them, so that its loss shows. The error says which
// source could not be read; the places of the others come with it.
func Known(ctx context.Context, current string) ([]Place, error) {
	var places []Place
	place := func(dir string) *Place {
		i := slices.IndexFunc(places, func(p Place) bool { return service.SameFolder(p.Dir, dir) })
		if i < 0 {
			i, places = len(places), append(places, Place{Dir: dir})
		}
		return &places[i]
	}
	services, servicesErr := service.Installed(ctx)
	for _, s := range services {
		if s.Dir != "" {
			place(s.Dir).Service = s
		}
	}
	if c, _, err := config.Draft(config.MachineDir(), nil); err != nil || len(c.Files) > 0 {
		place(config.MachineDir())
	}
	listed, listErr := readList()
	for _, dir := range listed {
		place(dir).Listed = true
	}
	if dir, err := settingsIn(current); err == nil {
		place(dir)
	}
	if servicesErr != nil {
		servicesErr = say.Errorf("The services of this machine could not be listed: %w", servicesErr)
	}
	return places, errors.Join(servicesErr, listErr)
}

// Add puts a settings folder on the user's list. It may be there already.
func Add(dir string) error {
	dir, err := settingsIn(dir)
	if err != nil {
		return err
	}
	listed, err := readList()
	if err != nil || slices.ContainsFunc(listed, func(other string) bool { return service.SameFolder(other, dir) }) {
		return err
	}
	return writeList(append(listed, dir))
}

// Forget takes a folder off the user's list. Nothing in the folder changes.
func Forget(dir string) error {
	listed, err := readList()
	if err != nil {
		return err
	}
	kept := slices.DeleteFunc(slices.Clone(listed), func(other string) bool { return service.SameFolder(other, dir) })
	if len(kept) == len(listed) {
		return fault.Usage(say.Errorf("%s is not on your list of archives. A folder that a service works on shows for as long as that service is installed", dir))
	}
	return writeList(kept)
}

// settingsIn gives the full path of the settings that dir leads to. They may be unfinished.
func settingsIn(dir string) (string, error) {
	if strings.TrimSpace(dir) == "" || strings.ContainsAny(dir, "\r\n") {
		return "", fault.Usage(say.Errorf("Choose a folder first."))
	}
	c, _, err := config.Draft(dir, nil)
	if err != nil {
		return "", err
	}
	if len(c.Files) == 0 {
		return "", fault.Usage(say.Errorf("%s holds no settings. Choose the folder with be.ehealth.technicalconnector.properties.", c.Dir))
	}
	return c.Dir, nil
}

func listPath() (string, error) {
	base, err := os.UserConfigDir()
	return filepath.Join(base, "tsdesk-archives.txt"), err
}

// readList gives nothing for an account that has no home, as a monitoring agent's often is.
func readList() (dirs []string, err error) {
	path, noHome := listPath()
	if noHome != nil {
		return nil, nil
	}
	text, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, say.Errorf("Your list of archives cannot be read: %w", err)
	}
	for line := range strings.Lines(string(text)) {
		if dir := strings.Trim(line, "\ufeff\r\n"); strings.TrimSpace(dir) != "" {
			dirs = append(dirs, dir)
		}
	}
	return dirs, nil
}

func writeList(dirs []string) error {
	path, err := listPath()
	if err == nil {
		err = private.MkdirAll(filepath.Dir(path))
	}
	if err == nil {
		err = private.WriteFile(path, []byte(strings.Join(dirs, "\n")+"\n"))
	}
	if err != nil {
		return say.Errorf("Your list of archives cannot be saved: %w", err)
	}
	return nil
}
