package service

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"tsdesk/core/config"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// DefaultName is the name of the service that was installed without one.
const DefaultName = "tsdesk"

// Service is one of this machine's services. Each works on one settings folder.
type Service struct {
	Name  string // as the system knows it: tsdesk, or tsdesk-NAME
	Dir   string // empty while it is not installed
	State State
}

var namePattern = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]{0,39}$`)

// SystemName gives the name under which systemd and Windows know a service: tsdesk-NAME. That form is taken as well,
// and no name stands for DefaultName.
func SystemName(name string) (string, error) {
	short := strings.ToLower(strings.TrimSpace(name))
	if short == "" || short == DefaultName {
		return DefaultName, nil
	}
	if short = strings.TrimPrefix(short, DefaultName+"-"); !namePattern.MatchString(short) {
		return "", fault.Usage(say.Errorf("%q cannot be the name of a service. Use at most 40 letters, digits and dashes, such as acc or campus-north", name))
	}
	return DefaultName + "-" + short, nil
}

// Installed lists this machine's services by name. It needs no rights.
func Installed(ctx context.Context) ([]Service, error) {
	names, err := candidates(ctx)
	if err != nil {
		return nil, err
	}
	slices.Sort(names)
	var all []Service
	for _, name := range slices.Compact(names) {
		if system, err := SystemName(name); err != nil || system != name {
			continue
		}
		s, err := query(ctx, name)
		if err != nil {
			return nil, err
		}
		// Without a folder it is something else that goes by such a name, like a hospital's own backup job.
		if s.installed() && (s.Dir != "" || name == DefaultName) {
			all = append(all, s)
		}
	}
	return all, nil
}

// Find gives the service of a name. Without a name it is the one that works on the settings folder dir, or else the
// default one, which may then work on another folder.
func Find(ctx context.Context, name, dir string) (Service, error) {
	system, err := SystemName(name)
	if err != nil {
		return Service{}, err
	}
	if strings.TrimSpace(name) == "" {
		all, err := Installed(ctx)
		if i := slices.IndexFunc(all, func(s Service) bool { return s.WorksOn(dir) }); err != nil {
			return Service{}, err
		} else if i >= 0 {
			return all[i], nil
		}
	}
	s, err := query(ctx, system)
	if err == nil && s.installed() && s.Dir == "" && system != DefaultName {
		err = fault.Usage(say.Errorf("This machine has a service %s that tsdesk did not install. Choose another name", system))
	}
	return s, err
}

// Status gives the state of the default service. It needs no rights.
func Status(ctx context.Context) (State, error) {
	s, err := query(ctx, DefaultName)
	return s.State, err
}

func (s Service) installed() bool { return s.State == Running || s.State == Stopped }

// WorksOn reports whether the service is installed for a settings folder, however that is spelled.
func (s Service) WorksOn(dir string) bool { return s.installed() && SameFolder(s.Dir, dir) }

// SameFolder reports whether two paths lead to the same settings.
func SameFolder(a, b string) bool {
	if a == "" || b == "" {
		return false
	}
	a, b = settingsFolder(a), settingsFolder(b)
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	if errFirst == nil && errSecond == nil {
		return os.SameFile(first, second)
	}
	return a == b || runtime.GOOS == "windows" && strings.EqualFold(a, b)
}

// settingsFolder goes down from TSA_HOME to the folder that holds the settings.
func settingsFolder(dir string) string {
	if c, _, err := config.Draft(dir, nil); err == nil {
		return c.Dir
	}
	full, _ := filepath.Abs(dir) // it fails only without a working folder
	return full
}

// clash refuses an installation that would take an archive's service away, or give an archive two.
func (r Request) clash(target Service, all []Service) error {
	for _, other := range all {
		if other.Name != target.Name && other.WorksOn(r.Dir) {
			return fault.Usage(say.Errorf("The service %s works on %s already. To rename it, first run: %s", other.Name, other.Dir,
				Request{Action: Uninstall, Name: other.Name, Dir: other.Dir}.Command()))
		}
	}
	if target.installed() && !target.WorksOn(r.Dir) && !r.Replace {
		return fault.Usage(say.Errorf("The service %s works on another folder: %s. To run both, give this one a name of its own with --name. To stop stamping there, add --replace", target.Name, target.Dir))
	}
	return nil
}
