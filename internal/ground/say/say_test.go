package say

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"testing"

	"tsdesk/internal/ground/fault"
)

func TestErrorsAreTranslatedThroughTheirWrappers(t *testing.T) {
	err := fault.Usage(Errorf("not a bag: %w", Errorf("opening %s: %w", "100%d", fs.ErrNotExist)))
	if got := Explain(err).In(Dutch); got != "geen bundel: bij het openen van 100%d: file does not exist" || !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %q", got)
	}
	if wrapped := fmt.Errorf("more words: %w", err); Explain(wrapped).In(French) != wrapped.Error() {
		t.Errorf("a wrapper's own words were lost: %q", Explain(wrapped).In(French))
	}
}

func TestAStoredTextKeepsItsLanguages(t *testing.T) {
	data, err := json.Marshal(Join(" % ", N(1, "The archive is not intact: %d finding.", "The archive is not intact: %d findings."), Text{}, Verbatim("%s")))
	var back Text
	if err := errors.Join(err, json.Unmarshal(data, &back)); err != nil {
		t.Fatal(err)
	}
	if got := back.In(LanguageOf("nl_BE.UTF-8")); got != "Het archief is niet intact: 1 bevinding. % %s" {
		t.Errorf("got %q", got)
	}
}
