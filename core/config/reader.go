package config

import (
	"os"
	"regexp"
	"slices"
	"strings"

	"tsdesk/core/config/internal/propfile"
	"tsdesk/internal/ground/say"
)

// reader looks up settings, and collects the problems so that all can be told at once.
type reader struct {
	folder
	lines           map[string]propfile.Line // by key in lower case
	problems, notes []Problem
}

func newReader(dir string, overrides []string) (*reader, error) {
	var given []Setting
	var wanted Environment
	for _, override := range overrides {
		s, err := ParseSetting(override)
		if err != nil {
			return nil, err
		}
		if given = append(given, s); s.Key == KeyEnvironment {
			wanted = environments[strings.ToLower(s.Value)]
		}
	}
	f, err := openFolder(dir, wanted)
	if err != nil {
		return nil, err
	}
	r := f.reader()
	for _, s := range given {
		if _, known := Usual(s.Key); !known {
			r.note(s.Key, say.T("tsdesk has no such setting; tsdesk config lists them"))
		}
		for _, name := range namesOf(s.Key) {
			r.lines[strings.ToLower(name)] = propfile.Line{Key: name, Value: s.Value}
		}
	}
	return r, nil
}

func (f folder) reader() *reader {
	r := &reader{folder: f, lines: map[string]propfile.Line{}}
	for _, file := range f.files() {
		for _, line := range file.Settings() {
			r.lines[strings.ToLower(line.Key)] = line
		}
	}
	return r
}

// fail keeps the first problem of a key: later ones follow from it.
func (r *reader) fail(key string, text say.Text) { r.problems = withProblem(r.problems, key, text) }

func (r *reader) note(key string, text say.Text) { r.notes = withProblem(r.notes, key, text) }

func withProblem(all []Problem, key string, text say.Text) []Problem {
	if slices.ContainsFunc(all, func(p Problem) bool { return p.Key == key }) {
		return all
	}
	return append(all, Problem{key, say.Join(": ", say.Verbatim(key), text)})
}

// line gives the strongest spelling of key that has a value.
func (r *reader) line(key string) propfile.Line {
	for _, name := range namesOf(key) {
		if line := r.lines[strings.ToLower(name)]; line.Value != "" || line.Err != nil {
			return line
		}
	}
	return propfile.Line{}
}

var placeholder = regexp.MustCompile(`\$\{([^{}:]+)(:[^{}]*)?\}`)

// text gives a value with its placeholders filled in. A password may hold any characters, so a placeholder in one is
// filled in only if it is the whole password.
func (r *reader) text(key string) string {
	line := r.line(key)
	value, err := line.Value, line.Err
	if source, reference, is := protected(value); is && IsSecret(key) {
		// A program that is not given one password can still do the work that needs none.
		if value, err = reveal(source, reference); err != nil {
			r.note(key, say.Explain(err))
		}
		return value
	}
	if err == nil && (!IsSecret(key) || placeholder.FindString(value) == value) {
		budget := 100
		value, err = r.expand(value, &budget)
	}
	if err != nil {
		r.fail(key, say.Explain(err))
		return ""
	}
	if line.Trimmed && IsSecret(key) && value != "" {
		r.note(key, say.T(`the spaces after it are ignored; if the password ends in a space, write \u0020`))
	}
	return value
}

// expand spends one of budget on each placeholder, which ends both loops and explosions.
func (r *reader) expand(value string, budget *int) (_ string, err error) {
	value = placeholder.ReplaceAllStringFunc(value, func(match string) (filled string) {
		if *budget--; err == nil && *budget < 0 {
			err = say.Errorf("its placeholders refer to each other without end")
		}
		if err == nil {
			parts := placeholder.FindStringSubmatch(match)
			filled, err = r.fill(parts[1], parts[2], budget)
		}
		return filled
	})
	return value, err
}

func (r *reader) fill(name, fallback string, budget *int) (string, error) {
	if line, ok := r.lines[strings.ToLower(name)]; ok {
		if line.Err != nil {
			return "", line.Err
		}
		value, err := r.expand(line.Value, budget)
		if name == KeyStoreDir && value != "" {
			value += "/" // it is met both with and without a separator after it
		}
		return value, err
	}
	if value, ok := os.LookupEnv(name); ok {
		return value, nil
	}
	switch {
	case name == "TSA_HOME", name == "user.dir":
		return r.home, nil
	case name == "user.home":
		return os.UserHomeDir()
	case fallback != "":
		return fallback[1:], nil
	}
	return "", say.Errorf("${%s} is neither a setting nor an environment variable", name)
}

func (r *reader) problemsAbout(keys ...string) []Problem {
	return slices.DeleteFunc(slices.Clone(r.problems), func(p Problem) bool { return !slices.Contains(keys, p.Key) })
}
