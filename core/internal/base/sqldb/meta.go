package sqldb

import (
	"context"
	"strconv"

	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

const selectMeta = `SELECT Value FROM TSDESK_META WHERE Name = ?`

// Meta gives a value from TSDESK_META, or "" when there is none.
func (s Session) Meta(ctx context.Context, name string) (string, error) {
	return Value[string](ctx, s, selectMeta, name)
}

// AskMeta is Meta as a question for Together.
func AskMeta(value *string, name string) Question { return Into(value, selectMeta, name) }

// Metas is Meta for several names in one round trip. It gives a value for each, also with an error.
func (s Session) Metas(ctx context.Context, names ...string) ([]string, error) {
	values := make([]string, len(names))
	return values, s.Together(ctx, func() (questions []Question) {
		for i, name := range names {
			questions = append(questions, AskMeta(&values[i], name))
		}
		return questions
	})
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
	if err != nil {
		return 0, err
	}
	return ParseFormat(text, newest)
}

// ParseFormat is Format for a value that has been read already.
func ParseFormat(text string, newest int) (int, error) {
	if text == "" {
		return 0, nil
	}
	version, err := strconv.Atoi(text)
	if err != nil || version < 0 || version > newest {
		return 0, fault.Usage(say.Errorf("the database has format %q, and this tsdesk knows formats up to %d; install a newer tsdesk", text, newest))
	}
	return version, nil
}
