package sqlserver

import (
	"context"
	"embed"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/say"
)

// Part is what a database is for. One database may hold several parts.
type Part string

// The parts, named as in the settings.
const (
	Buffer  Part = "buffer"
	Archive Part = "archive"
	Audit   Part = "audit"
)

// newestFormat is the version of tsdesk's own tables that a part's script makes.
const newestFormat = 2

var (
	//go:embed common.sql
	commonSQL string
	//go:embed buffer.sql
	bufferSQL string
	//go:embed archive.sql
	archiveSQL string
	//go:embed audit.sql
	auditSQL string
	//go:embed format2
	featureFiles embed.FS
)

// Script gives the T-SQL that makes the part's tables and roles, or "" for a part that does not exist.
func (p Part) Script() string {
	script := p.format1()
	if script == "" {
		return script
	}
	for _, feature := range p.features() {
		script += feature.SQL + "\nGO\n\n" + mark(feature)
	}
	return script + fmt.Sprintf("UPDATE dbo.TSDESK_META SET Value = N'2' WHERE Name = N'%s.format' AND Value = N'1';\nGO\n", p)
}

// features gives what format 2 adds to the part.
func (p Part) features() []sqldb.Script { return sqldb.Scripts(featureFiles, string(p)) }

// mark gives the T-SQL that records a feature. It looks for the tables, as Management Studio goes on after an error.
func mark(feature sqldb.Script) string {
	name := feature.Feature.Mark()
	script := fmt.Sprintf("IF NOT EXISTS (SELECT 1 FROM dbo.TSDESK_META WHERE Name = N'%s')\n", name)
	for _, table := range tablesOf(feature.SQL) {
		script += fmt.Sprintf("    AND OBJECT_ID(N'dbo.%s') IS NOT NULL\n", table)
	}
	return script + fmt.Sprintf("    INSERT INTO dbo.TSDESK_META (Name, Value) VALUES (N'%s', N'1');\nGO\n\n", name)
}

// format1 gives the start of the script: all that tsdesk needs to sign and verify.
func (p Part) format1() string {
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

// rightsOf gives what a script grants to a role, so that what is checked cannot drift from what is granted.
func rightsOf(script, role string) []right {
	var all []right
	for _, m := range grantLine.FindAllStringSubmatch(script, -1) {
		if slices.Contains(strings.Split(m[3], ", "), role) {
			for permission := range strings.SplitSeq(m[1], ", ") {
				all = append(all, right{permission, m[2]})
			}
		}
	}
	return all
}

// tables gives the tables without which the part cannot be opened.
func (p Part) tables() []string { return tablesOf(p.format1()) }

// tablesOf gives the tables that a script makes.
func tablesOf(script string) []string {
	var all []string
	for _, m := range createLine.FindAllStringSubmatch(script, -1) {
		all = append(all, m[1])
	}
	return all
}
