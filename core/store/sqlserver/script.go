package sqlserver

import (
	"context"
	_ "embed"
	"regexp"
	"slices"
	"strings"

	"tsdesk/internal/say"
)

// Part is what a database is for. One database may hold several parts.
type Part string

// The parts, named as in the settings.
const (
	Buffer  Part = "buffer"
	Archive Part = "archive"
	Audit   Part = "audit"
)

// format is the version of tsdesk's own tables that the scripts make.
const format = 1

var (
	//go:embed common.sql
	commonSQL string
	//go:embed buffer.sql
	bufferSQL string
	//go:embed archive.sql
	archiveSQL string
	//go:embed audit.sql
	auditSQL string
)

// Script gives the T-SQL that makes the part's tables and roles, or "" for a part that does not exist.
func (p Part) Script() string {
	own, known := map[Part]string{Buffer: bufferSQL, Archive: archiveSQL, Audit: auditSQL}[p]
	if !known {
		return ""
	}
	return "-- The " + string(p) + " database of tsdesk.\n" + commonSQL + own
}

var batchEnd = regexp.MustCompile(`(?m)^GO\r?$`)

// Apply runs a part's script. The account needs the rights of db_owner.
func Apply(ctx context.Context, source string, part Part) error {
	db, err := connect(ctx, source, part)
	if err != nil {
		return err
	}
	defer db.Close()
	for _, batch := range batchEnd.Split(part.Script(), -1) {
		if strings.TrimSpace(batch) == "" {
			continue
		}
		if _, err := db.Pool.ExecContext(ctx, batch); err != nil {
			return say.Errorf("the script stopped: %w; it needs an account in the role db_owner, and can be run again", err)
		}
	}
	return nil
}

// The roles of the scripts that tsdesk itself works under.
const (
	signerRole = "tsdesk_signer"
	readerRole = "tsdesk_reader"
)

// right is a permission on a table or procedure.
type right struct{ permission, object string }

func (r right) String() string { return r.permission + " " + r.object }

var (
	grantLine  = regexp.MustCompile(`(?m)^GRANT (.+) ON dbo\.(\w+) TO (.+);`)
	createLine = regexp.MustCompile(`CREATE TABLE dbo\.(\w+)`)
)

// rights gives what the script grants to a role, so that what is checked cannot drift from what is granted.
func (p Part) rights(role string) []right {
	var all []right
	for _, m := range grantLine.FindAllStringSubmatch(p.Script(), -1) {
		if slices.Contains(strings.Split(m[3], ", "), role) {
			for permission := range strings.SplitSeq(m[1], ", ") {
				all = append(all, right{permission, m[2]})
			}
		}
	}
	return all
}

// tables gives the tables that the script makes.
func (p Part) tables() []string {
	var all []string
	for _, m := range createLine.FindAllStringSubmatch(p.Script(), -1) {
		all = append(all, m[1])
	}
	return all
}
