package sqldb

import (
	"context"
	"strconv"

	"tsdesk/internal/fault"
	"tsdesk/internal/say"
)

// Meta gives a value from TSDESK_META, or "" when there is none.
func (s Session) Meta(ctx context.Context, name string) (string, error) {
	return Value[string](ctx, s, `SELECT Value FROM TSDESK_META WHERE Name = ?`, name)
}

// SetMeta writes a value to TSDESK_META.
func (s Session) SetMeta(ctx context.Context, name, value string) error {
	changed, err := s.Exec(ctx, `UPDATE TSDESK_META SET Value = ? WHERE Name = ?`, value, name)
	if err == nil && changed == 0 {
		_, err = s.Exec(ctx, `INSERT INTO TSDESK_META (Name, Value) VALUES (?, ?)`, name, value)
	}
	return err
}

// Format gives the format version of a part of the database ("buffer", "archive"), 0 when that part is not there. A
// version above newest is an error: this release could damage what it does not know.
func (s Session) Format(ctx context.Context, part string, newest int) (int, error) {
	text, err := s.Meta(ctx, part+".format")
	if err != nil || text == "" {
		return 0, err
	}
	version, err := strconv.Atoi(text)
	if err != nil || version < 0 || version > newest {
		return 0, fault.Usage(say.Errorf("the database has format %q, and this tsdesk knows formats up to %d; install a newer tsdesk", text, newest))
	}
	return version, nil
}
