package validate

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"tsdesk/core/config"
	"tsdesk/core/store"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

func (t *trial) buffer(ctx context.Context) Check {
	if absent(t.config.Buffer) {
		if t.config.Archive.Driver == config.SQLite && !absent(t.config.Archive) {
			return failed(say.T("%s is not there, although the archive is.", t.config.Buffer.Source),
				say.T("Correct the path, or restore the file. Otherwise the next run starts an empty buffer, and records an incident."))
		}
		return creatable(t.config.Buffer)
	}
	buffer, err := t.desk.Buffer(ctx)
	if err != nil {
		return unopened(t.config.Buffer, err)
	}
	found, err := buffer.Inspect(ctx)
	where := t.config.Buffer
	where.ReadOnly = where.ReadOnly || t.config.Archive.ReadOnly // such a desk adds sign-offs, and never signs
	return judge(where, found, err)
}

func (t *trial) archive(ctx context.Context) Check {
	if absent(t.config.Archive) && !t.hasSigned(ctx) {
		return creatable(t.config.Archive)
	}
	archive, err := t.desk.Archive(ctx)
	if err != nil {
		return unopened(t.config.Archive, err)
	}
	found, err := archive.Inspect(ctx)
	return judge(t.config.Archive, found, err)
}

func (t *trial) hasSigned(ctx context.Context) bool {
	buffer, err := t.desk.Buffer(ctx)
	if err != nil {
		return false
	}
	last, err := buffer.LastBag(ctx)
	return err != nil || last.ID > 0
}

func unopened(where config.Database, err error) Check {
	if fault.KindOf(err) == fault.KindUsage {
		return failed(say.Explain(err), say.Text{}) // it names its own fix
	} else if where.Driver == config.SQLite {
		return failed(say.Explain(err), say.T("Check the path, and this account's rights on the file and its folder."))
	}
	return failed(say.Explain(err), say.T("Check the address and the account, and that this machine may reach the server."))
}

// judge asks no right to write of a database that the settings call read-only.
func judge(where config.Database, found store.Inspection, err error) Check {
	wrong := found.CannotRead
	if !where.ReadOnly {
		wrong = append(wrong, found.CannotSign...)
	}
	switch {
	case err != nil:
		return unopened(where, err)
	case len(wrong) > 0:
		return failed(say.Join("\n", wrong...), say.Text{})
	case where.ReadOnly:
		return passed(say.T("%s (%s) can be read. With these read-only settings this machine cannot sign.", where.String(), found.Product), found.Notes...)
	}
	return passed(say.T("%s (%s) has the tables and the rights that signing needs.", where.String(), found.Product), found.Notes...)
}

func absent(where config.Database) bool {
	_, err := os.Stat(where.Source)
	return where.Driver == config.SQLite && !where.ReadOnly && errors.Is(err, fs.ErrNotExist)
}

// creatable tries the nearest folder that exists, since the settings folder may not have been made yet.
func creatable(where config.Database) Check {
	folder := filepath.Dir(where.Source)
	for _, err := os.Stat(folder); errors.Is(err, fs.ErrNotExist) && folder != filepath.Dir(folder); _, err = os.Stat(folder) {
		folder = filepath.Dir(folder)
	}
	probe, err := os.CreateTemp(folder, ".tsdesk-*")
	if err == nil {
		err = errors.Join(probe.Close(), os.Remove(probe.Name()))
	}
	if err != nil {
		return unopened(where, say.Errorf("%s cannot be made: %w", where.Source, err))
	}
	return passed(say.T("%s is not there yet. Its folder can be written to, and the first run makes it.", where.Source))
}
