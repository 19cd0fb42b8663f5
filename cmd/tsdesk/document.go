package main

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"tsdesk/core/config"
	"tsdesk/internal/ground/private"
	"tsdesk/internal/ground/say"
)

// documentFlags are --out and --lang.
type documentFlags struct {
	path, language string
	extensions     []string
}

// document is a file to write for people.
type document struct {
	path, extension string
	language        say.Language
}

func (f *documentFlags) add(c *cobra.Command, extensions ...string) {
	f.extensions = extensions
	c.Flags().StringVar(&f.path, "out", "", "the `file` to write, ending in ."+strings.Join(extensions, " or ."))
	c.Flags().StringVar(&f.language, "lang", "", "the `language`: en, nl or fr (default: that of the settings, or en)")
	_ = c.MarkFlagRequired("out") // fails only for a flag that does not exist
}

func (f documentFlags) document(settings *config.Config) (document, error) {
	d := document{
		path: f.path, extension: strings.ToLower(strings.TrimPrefix(filepath.Ext(f.path), ".")),
		language: say.Language(strings.ToLower(cmp.Or(f.language, settings.Language, string(say.English)))),
	}
	if !slices.Contains(f.extensions, d.extension) {
		return d, usagef("--out %q has to end in .%s", f.path, strings.Join(f.extensions, " or ."))
	}
	if !slices.Contains([]say.Language{say.English, say.Dutch, say.French}, d.language) {
		return d, usagef("--lang %q is not one of en, nl and fr", f.language)
	}
	return d, nil
}

// save leaves the file as it was unless the whole document can be written.
func (d document) save(c *cobra.Command, write func(io.Writer) error) error {
	var unfinished error
	err := private.Write(d.path, func(w io.Writer) error {
		unfinished = write(w)
		return unfinished
	})
	if unfinished != nil {
		return unfinished
	} else if err != nil {
		return cannotWrite(d.path, err)
	}
	fmt.Fprintln(c.ErrOrStderr(), "Saved", oneLine(d.path))
	return nil
}

func cannotWrite(path string, cause error) error {
	return usagef("cannot write %s: %w; choose a folder that exists and that you may write to", path, cause)
}
