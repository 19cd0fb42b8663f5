package config

import (
	"cmp"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"tsdesk/internal/ground/say"
)

func (r *reader) number(key string, standard, least, most int) int {
	value := r.text(key)
	if value == "" {
		return standard
	}
	n, err := strconv.Atoi(value)
	if err != nil || n < least || n > most {
		r.fail(key, say.T("%q is not a whole number from %d to %d", value, least, most))
		return standard
	}
	return n
}

func (r *reader) flag(key string, standard bool) bool {
	switch value := r.text(key); strings.ToLower(value) {
	case "":
	case "true", "yes", "on", "1":
		return true
	case "false", "no", "off", "0":
		return false
	default:
		r.fail(key, say.T("%q is not one of: %s", value, "true, false"))
	}
	return standard
}

func (r *reader) choice(key, standard string, allowed ...string) string {
	value := strings.ToLower(r.text(key))
	if slices.Contains(allowed, value) {
		return value
	}
	if value != "" {
		r.fail(key, say.T("%q is not one of: %s", value, strings.Join(allowed, ", ")))
	}
	return standard
}

func (r *reader) duration(key string, standard, least time.Duration) time.Duration {
	value := r.text(key)
	if value == "" {
		return standard
	}
	d, err := time.ParseDuration(strings.ReplaceAll(strings.ToLower(value), " ", ""))
	if err != nil || d < least {
		r.fail(key, say.T("%q is not a length of time of at least %s; write it with its unit, such as 30s, 5m or 2h", value, least.String()))
		return standard
	}
	return d
}

func (r *reader) clock(key, standard string) time.Duration {
	value := cmp.Or(r.text(key), standard)
	t, err := time.Parse(say.Clock, value)
	if err != nil {
		r.fail(key, say.T("%q is not a time of day; write one such as 03:30", value))
	}
	return time.Duration(t.Hour())*time.Hour + time.Duration(t.Minute())*time.Minute
}

// ownPath is for what tsdesk creates itself, so it never depends on what exists.
func (r *reader) ownPath(key, standard string) string {
	return under(r.dir, tidyPath(cmp.Or(r.text(key), standard)))
}

// path gives the file that a setting names, or standard if it is not set. TS Client V2 reads relative names from
// different folders, so this takes the first in which the file exists: the settings folder, TSA_HOME, KEYSTORE_DIR,
// then keystores. As there, a name with a leading slash may be relative too.
func (r *reader) path(key, standard string) string {
	name := tidyPath(cmp.Or(r.text(key), standard))
	if name == "" {
		return ""
	}
	candidates := []string{under(r.dir, name), filepath.Join(r.dir, name), filepath.Join(r.home, name)}
	if stores := tidyPath(r.text(KeyStoreDir)); stores != "" {
		candidates = append(candidates, filepath.Join(under(r.dir, stores), name), filepath.Join(r.dir, stores, name), filepath.Join(r.home, stores, name))
	}
	return firstThatExists(append(candidates, filepath.Join(r.dir, "keystores", name))...)
}

func under(dir, path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(dir, path)
}

// tidyPath drops the quotes of Explorer's "Copy as path" and Java's prefixes, and takes either kind of slash.
func tidyPath(path string) string {
	path = strings.ReplaceAll(strings.Trim(path, `"`), `\`, "/")
	return filepath.FromSlash(strings.TrimPrefix(strings.TrimPrefix(path, "classpath:"), "file:"))
}
