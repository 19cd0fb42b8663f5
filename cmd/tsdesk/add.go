package main

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"tsdesk/core/desk"
	"tsdesk/core/store"
)

func init() { register(addCommand) }

func addCommand(a *app) *cobra.Command {
	var entryType string
	c := &cobra.Command{
		Use:   "add [--type T] PATH...",
		Short: "Put files in the buffer, as a hospital system would",
		Long: `Puts files in the buffer, byte for byte, and prints one id a line. A folder stands for the files in it and
in its subfolders, in order of name, without the hidden ones. The next sign run stamps them.`,
		Example: "  tsdesk add prescription.xml\n  tsdesk add --type HL7 results/",
		Args:    cobra.MinimumNArgs(1),
		RunE: a.withDesk(func(ctx context.Context, c *cobra.Command, d *desk.Desk, args []string) error {
			if entryType = strings.TrimSpace(entryType); entryType == "" || len(entryType) > 50 {
				return usagef("--type needs a name of 1 to 50 characters, such as KMEHR")
			}
			if reserved := strings.ToUpper(entryType); store.IsOwn(reserved) && reserved != store.TypeIncident {
				return usagef("only tsdesk itself writes entries of type %s; choose another type, or record a review with tsdesk signoff", reserved)
			}
			paths, err := listFiles(args)
			if err != nil {
				return err
			}
			bar := newProgress()
			defer bar.done()
			for done := 0; done < len(paths); {
				entries, err := readSome(paths[done:], entryType)
				var ids []int64
				if err == nil {
					ids, err = d.Add(ctx, entries...)
				}
				if err != nil && done > 0 {
					return fmt.Errorf("after the %d files whose ids are printed, from %s on: %w", done, paths[done], err)
				} else if err != nil {
					return err
				}
				for _, id := range ids {
					fmt.Fprintln(c.OutOrStdout(), id)
				}
				done += len(ids)
				bar.show("Added %d of %d files", done, len(paths))
			}
			return nil
		}),
	}
	c.Flags().StringVar(&entryType, "type", store.TypeKMEHR, "the entries' `type`")
	return c
}

// listFiles finds every file first, so that a mistyped path or a file that is too large adds nothing at all.
func listFiles(args []string) (paths []string, err error) {
	for _, arg := range args {
		before := len(paths)
		root := arg
		if info, err := os.Stat(arg); err == nil && info.IsDir() {
			root += string(filepath.Separator) // follows a link to a folder
		}
		err := filepath.WalkDir(root, func(path string, item fs.DirEntry, err error) error {
			hidden := err == nil && path != root && strings.HasPrefix(item.Name(), ".")
			switch {
			case hidden && item.IsDir():
				return fs.SkipDir
			case err != nil || hidden || item.IsDir():
				return err
			}
			paths = append(paths, path)
			return checkFile(path)
		})
		if err != nil {
			return nil, usagef("nothing was added: %w", err)
		}
		if len(paths) == before {
			return nil, usagef("nothing was added: the folder %s holds no files", arg)
		}
	}
	return paths, nil
}

func checkFile(path string) error {
	switch info, err := os.Stat(path); {
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is not an ordinary file; save it as one", path)
	case info.Size() > store.MaxEntrySize:
		return fmt.Errorf("%s is larger than the limit of %d MiB; split it", path, store.MaxEntrySize>>20)
	}
	return nil
}

// readSome reads as many files as go in one transaction.
func readSome(paths []string, entryType string) (entries []store.Entry, err error) {
	size := 0
	for _, path := range paths[:min(len(paths), 1000)] {
		content, err := os.ReadFile(path)
		if err != nil {
			return nil, usagef("%w", err)
		}
		entries = append(entries, store.Entry{Type: entryType, Content: content})
		if size += len(content); size >= store.MaxEntrySize {
			break
		}
	}
	return entries, nil
}
