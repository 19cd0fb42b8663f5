package config

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"tsdesk/core/config/internal/propfile"
	"tsdesk/internal/ground/say"
)

const (
	applicationFile = "application.properties"
	connectorFile   = "be.ehealth.technicalconnector.properties"
	maxFileSize     = 1 << 20
)

// DefaultDir gives the settings folder for when none is named. It is the first of these that applies:
//
//   - TSDESK_CONFIG;
//   - the folder that was given to Remember;
//   - the user's own, if it is set up;
//   - the machine's, if an installer made it;
//   - the user's own.
//
// The machine's counts even if it is closed to this user, who would otherwise start a second archive unawares.
func DefaultDir() string {
	if dir := os.Getenv("TSDESK_CONFIG"); dir != "" {
		return dir
	}
	if dir := remembered(); dir != "" {
		return dir
	}
	base, err := os.UserConfigDir()
	if own := filepath.Join(base, "tsdesk"); err == nil && (holdsSettings(own) || !exists(MachineDir())) {
		return own
	}
	return MachineDir()
}

// MachineDir gives the settings folder that the installers make for the service.
func MachineDir() string {
	if runtime.GOOS == "windows" {
		return filepath.Join(os.Getenv("ProgramData"), "tsdesk")
	}
	return "/var/lib/tsdesk"
}

// folder is a settings folder with its two files.
type folder struct {
	dir, home              string // home is TSA_HOME, which is dir unless dir is config-acc or the like
	application, connector file
}

type file struct {
	*propfile.File
	path  string
	found bool
}

// openFolder takes a settings folder, or TSA_HOME above it. wanted chooses when TSA_HOME holds both environments.
func openFolder(dir string, wanted Environment) (folder, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return folder{}, err
	}
	if dir == MachineDir() && isClosed(dir) {
		return folder{}, say.Errorf("Your account may not open %s. Ask IT to add it to the group tsdesk, then log out and in again", dir)
	}
	if dir, err = descend(dir, wanted); err != nil {
		return folder{}, err
	}
	f := folder{dir: dir, home: dir}
	application := filepath.Join(dir, applicationFile)
	if environmentOfFolder(dir) != "" {
		f.home = filepath.Dir(dir)
		application = firstThatExists(application, filepath.Join(f.home, applicationFile), filepath.Join(f.home, "config", applicationFile))
	} else if filepath.Base(dir) == "config" {
		f.home = filepath.Dir(dir)
	}
	if f.application, err = readFile(application); err != nil {
		return folder{}, err
	}
	f.connector, err = readFile(filepath.Join(dir, connectorFile))
	return f, err
}

func descend(dir string, wanted Environment) (string, error) {
	if exists(filepath.Join(dir, connectorFile)) {
		return dir, nil
	}
	var found []string
	for _, name := range []string{"config-acc", "config-prd"} {
		if sub := filepath.Join(dir, name); holdsSettings(sub) {
			if environmentOfFolder(sub) == wanted {
				return sub, nil
			}
			found = append(found, sub)
		}
	}
	switch len(found) {
	case 0:
		return dir, nil
	case 1:
		return found[0], nil
	}
	return "", say.Errorf("This folder has settings for both acceptance and production. Choose %s or %s", found[0], found[1])
}

func environmentOfFolder(dir string) Environment {
	if name, ok := strings.CutPrefix(strings.ToLower(filepath.Base(dir)), "config-"); ok && environments[name] != Sandbox {
		return environments[name]
	}
	return ""
}

func readFile(path string) (file, error) {
	data, err := readSmall(path)
	if errors.Is(err, fs.ErrNotExist) {
		if exists(path + ".txt") {
			return file{}, say.Errorf("%s was saved with .txt after its name. Rename it", path)
		}
		return file{File: &propfile.File{}, path: path}, nil
	}
	var parsed *propfile.File
	if err == nil {
		parsed, err = propfile.Parse(data, windowsStyle)
	}
	if err != nil {
		return file{}, say.Errorf("The settings file %s cannot be read: %w", path, err)
	}
	return file{parsed, path, true}, nil
}

func readSmall(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxFileSize+1))
	if len(data) > maxFileSize {
		return nil, say.Errorf("it is larger than 1 MB")
	}
	return data, err
}

// files gives both, the weaker first.
func (f folder) files() []file { return []file{f.application, f.connector} }

func (f folder) paths() (paths []string) {
	for _, file := range f.files() {
		if file.found {
			paths = append(paths, file.path)
		}
	}
	return paths
}

func holdsSettings(dir string) bool {
	return exists(filepath.Join(dir, connectorFile)) || exists(filepath.Join(dir, applicationFile))
}

func isClosed(dir string) bool {
	_, err := os.ReadDir(dir)
	return errors.Is(err, fs.ErrPermission)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// firstThatExists falls back on the first.
func firstThatExists(paths ...string) string {
	for _, path := range paths {
		if exists(path) {
			return path
		}
	}
	return paths[0]
}
