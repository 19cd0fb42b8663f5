package sqlserver

import (
	"context"
	"slices"
	"strings"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/say"
)

func (d *dialect) Inspect(ctx context.Context, s sqldb.Session) (sqldb.Inspection, error) {
	if err := d.Refresh(ctx); err != nil {
		return sqldb.Inspection{}, err
	}
	version, err := sqldb.Value[string](ctx, s, `SELECT CAST(SERVERPROPERTY('ProductVersion') AS nvarchar(128))`)
	if err != nil {
		return sqldb.Inspection{}, err
	}
	found := sqldb.Inspection{Product: "SQL Server " + version, Notes: slices.Clone(d.layout.Load().notes)}
	script, err := d.applied(ctx, s, &found)
	if err != nil {
		return found, err
	}
	if found.CannotRead, err = d.checkRole(ctx, script, readerRole); err != nil {
		return found, err
	}
	if found.CannotSign, err = d.checkRole(ctx, script, signerRole); err != nil {
		return found, err
	}
	if d.options.ReadOnly {
		found.CannotSign = []say.Text{say.Explain(d.Begin(ctx, s))}
	}
	for _, table := range d.part.tables() {
		if unfit := d.Table(table).Unfit; unfit != nil && table != "JOURNAL" {
			found.CannotSign = append(found.CannotSign, say.Explain(unfit))
		}
	}
	if d.part == Archive {
		return found, d.inspectArchive(ctx, s, &found)
	}
	if d.part == Buffer {
		return found, d.inspectProcedures(ctx, s, &found)
	}
	return found, nil
}

// applied gives as much of the part's script as the administrator has run, and notes the rest.
func (d *dialect) applied(ctx context.Context, s sqldb.Session, found *sqldb.Inspection) (string, error) {
	script := d.part.format1()
	var lacking []string
	for _, feature := range d.part.features() {
		if has, err := s.Has(ctx, feature.Feature); err != nil {
			return "", err
		} else if has {
			script += feature.SQL
		} else {
			lacking = append(lacking, string(feature.Feature))
		}
	}
	if len(lacking) > 0 {
		found.Notes = append(found.Notes, say.T("The database lacks the newer tables for %s. Signing and verifying work without them. Have the database administrator run the script that \"tsdesk schema %s\" prints.",
			strings.Join(lacking, ", "), d.part))
	}
	return script, nil
}

func (d *dialect) checkRole(ctx context.Context, script, role string) ([]say.Text, error) {
	lacking, err := d.lacking(ctx, rightsOf(script, role))
	if len(lacking) == 0 {
		return nil, err
	}
	return []say.Text{say.T("The account lacks these rights: %s. Have the database administrator put it in the role %s, which the script of \"tsdesk schema %s\" makes.",
		strings.Join(lacking, ", "), role, d.part)}, err
}

// lacking gives those of some rights that the account does not have.
func (d *dialect) lacking(ctx context.Context, rights []right) ([]string, error) {
	allowed := make([]bool, len(rights))
	if err := d.db.Session().Together(ctx, func() (questions []sqldb.Question) {
		for i, r := range rights {
			questions = append(questions, r.ask(&allowed[i]))
		}
		return questions
	}); err != nil {
		return nil, err
	}
	var lacking []string
	for i, r := range rights {
		if !allowed[i] {
			lacking = append(lacking, r.String())
		}
	}
	return lacking, nil
}

func (r right) ask(allowed *bool) sqldb.Question {
	return sqldb.Into(allowed, `SELECT HAS_PERMS_BY_NAME(?, 'OBJECT', ?)`, r.object, r.permission)
}

// ownUserMark is in TSDESK_META once the procedures run as a user of their own.
const ownUserMark = "feature.buffer-procedures"

// inspectProcedures calls the procedures with an id that moves nothing: a right to call one does not show that it runs.
func (d *dialect) inspectProcedures(ctx context.Context, s sqldb.Session, found *sqldb.Inspection) error {
	if len(found.CannotSign) == 0 {
		err := d.Reserve(ctx, nil, -1)
		if err == nil {
			_, err = d.ReserveBags(ctx, s, -1)
		}
		if err != nil {
			found.CannotSign = append(found.CannotSign, say.Explain(err))
			return nil
		}
	}
	mark, err := s.Meta(ctx, ownUserMark)
	if mark == "" {
		found.Notes = append(found.Notes, say.T("Two procedures run as the database's owner, so signing stops when that account is removed. Have the database administrator run the script that \"tsdesk schema buffer\" prints."))
	}
	return err
}

func (d *dialect) inspectArchive(ctx context.Context, s sqldb.Session, found *sqldb.Inspection) error {
	for _, table := range []string{"BAG_ARCHIVE", "JOURNAL_ARCHIVE"} {
		lacking, err := d.lacking(ctx, []right{{"UPDATE", table}, {"DELETE", table}})
		if err != nil {
			return err
		}
		if len(lacking) < 2 {
			found.Notes = append(found.Notes, say.T("The account may change or remove rows of %s. tsdesk never does; an account in the role tsdesk_signer cannot.", table))
		}
	}
	indexed, err := sqldb.Value[int](ctx, s, `SELECT COUNT(*) FROM sys.index_columns i
		JOIN sys.columns c ON c.object_id = i.object_id AND c.column_id = i.column_id
		WHERE i.object_id = OBJECT_ID(N'JOURNAL_ARCHIVE') AND i.key_ordinal = 1 AND c.name = N'BagId'`)
	if err == nil && indexed == 0 {
		found.Notes = append(found.Notes, say.T("JOURNAL_ARCHIVE has no index on BagId, so verifying and searching will be slow. The database administrator can add one: CREATE INDEX TSDESK_JOURNAL_BAG ON JOURNAL_ARCHIVE (BagId)"))
	}
	return err
}
