package say

import "errors"

// Errorf is fmt.Errorf for an error that people will read. Every error among the arguments is wrapped.
func Errorf(format string, args ...any) error { return &spoken{Text{format: format, args: args}} }

// Explain gives an error's message, translated as far as it was made by Errorf. An error type joins in by having a
// method Text() Text.
func Explain(err error) Text {
	if err == nil {
		return Text{}
	}
	// A wrapper that adds no words of its own is looked through; one that does is kept whole.
	var speaker interface{ Text() Text }
	if errors.As(err, &speaker) && speaker.Text().String() == err.Error() {
		return speaker.Text()
	}
	return Verbatim(err.Error())
}

type spoken struct{ text Text }

func (e *spoken) Error() string { return e.text.String() }

func (e *spoken) Text() Text { return e.text }

func (e *spoken) Unwrap() []error {
	var causes []error
	for _, arg := range e.text.args {
		if err, ok := arg.(error); ok {
			causes = append(causes, err)
		}
	}
	return causes
}
