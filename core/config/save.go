package config

import (
	"regexp"
	"slices"
	"strings"

	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/private"
	"tsdesk/internal/ground/say"
)

// Setting is one key with its value, free of escapes. An empty value stands for the default.
type Setting struct{ Key, Value string }

// ParseSetting reads key=value, and gives a key that tsdesk knows its usual name.
func ParseSetting(text string) (Setting, error) {
	key, value, ok := strings.Cut(text, "=")
	if key = strings.TrimSpace(key); !ok || key == "" {
		return Setting{}, fault.Usage(say.Errorf("Write a setting as key=value, such as sign.interval=5m"))
	}
	key, _ = Usual(key)
	return Setting{key, value}, nil
}

const hidden = "********"

var (
	secretKey    = regexp.MustCompile(`(?i)AGE-SECRET-KEY-\S+`)
	secretOption = regexp.MustCompile(`(?i)((?:password|pwd|secret)\s*=\s*)(?:\{(?:[^}]|\}\})*\}|[^;]*)`)
	secretLogin  = regexp.MustCompile(`^([^:]*:).*@`)
)

// String gives key=value with passwords hidden, also those inside an address.
func (s Setting) String() string {
	if IsSecret(s.Key) && s.Value != "" {
		return s.Key + "=" + hidden
	}
	value := secretOption.ReplaceAllString(secretKey.ReplaceAllString(s.Value, hidden), "${1}"+hidden)
	if kind, rest, ok := strings.Cut(value, "://"); !ok {
		value = secretLogin.ReplaceAllString(value, "${1}"+hidden+"@")
	} else if !strings.HasPrefix(kind, "jdbc:") {
		value = kind + "://" + secretLogin.ReplaceAllString(rest, "${1}"+hidden+"@")
	}
	return s.Key + "=" + value
}

// Written gives the settings that tsdesk reads and that have a value, as they stand: secrets in the clear, and
// placeholders not filled in.
func Written(dir string, overrides []string) ([]Setting, error) {
	r, err := newReader(dir, overrides)
	if err != nil {
		return nil, fault.Usage(err)
	}
	var all []Setting
	for _, key := range Keys() {
		if value := r.line(key).Value; value != "" {
			all = append(all, Setting{key, value})
		}
	}
	return all, nil
}

// Save writes changes into the settings folder, which it makes if need be. Comments, other keys and the encoding
// stay as they are. Each file is replaced in one step, and is then closed to other users of the machine.
func Save(dir string, changes ...Setting) error {
	f, err := openFolder(dir, "")
	if err != nil {
		return fault.Usage(err)
	}
	changed := map[string]bool{}
	for _, change := range changes {
		for _, path := range f.set(change) {
			changed[path] = true
		}
	}
	protected, err := f.protect()
	for _, path := range protected {
		changed[path] = true
	}
	if err == nil {
		err = private.MkdirAll(f.dir)
	}
	for _, file := range f.files() {
		if err == nil && changed[file.path] {
			err = private.WriteFile(file.path, file.Bytes())
		}
	}
	if err != nil {
		return fault.Usage(say.Errorf("The settings cannot be saved in %s: %w. Choose a folder that you may write to", f.dir, err))
	}
	return nil
}

// set changes a key wherever and however it is spelled, and gives the files that it touched. A version 1 address
// beside a version 2 one is left alone, unless the address is being cleared.
func (f folder) set(change Setting) (paths []string) {
	key, _ := Usual(change.Key)
	for _, name := range namesOf(key) {
		for _, file := range f.files() {
			for _, line := range file.Settings() {
				if strings.EqualFold(line.Key, name) {
					file.Set(line.Key, change.Value)
					paths = append(paths, file.path)
				}
			}
		}
		if len(paths) > 0 && change.Value != "" {
			break
		}
	}
	if len(paths) > 0 || change.Value == "" {
		return paths
	}
	target := f.application
	if slices.Contains(connectorKeys, key) {
		target = f.connector
	}
	target.Set(key, change.Value)
	return []string{target.path}
}
