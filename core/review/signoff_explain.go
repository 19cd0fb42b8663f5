package review

import (
	"context"
	"slices"
	"strings"
	"unicode/utf8"

	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Explain records why some differences need no action, which closes them. It gives the entry that holds the
// explanation, and that the next run stamps.
func (s Source) Explain(ctx context.Context, who, reason string, ids ...string) (int64, error) {
	if err := checkExplanation(reason, s.Capacity, who); err != nil {
		return 0, err
	}
	open, err := s.Differences(ctx)
	if err != nil {
		return 0, err
	}
	if len(ids) == 0 {
		return 0, fault.Usage(say.Errorf("Name the difference to explain. tsdesk explain lists those that stand."))
	}
	x := &ledger.Explanation{Who: who, Capacity: ledger.Capacity(s.Capacity), When: s.at(s.Now).Truncate(tick), Reason: strings.TrimSpace(reason)}
	for _, id := range ids {
		i := slices.IndexFunc(open, func(d Difference) bool { return strings.EqualFold(d.ID, id) })
		if i < 0 {
			return 0, fault.Usage(say.Errorf("No difference %q stands. tsdesk explain lists those that do.", id))
		}
		explained := open[i].stored()
		explained.Lacks = nil
		x.Explained = append(x.Explained, explained)
	}
	id, err := s.record(ctx, x)
	if err != nil {
		return 0, say.Errorf("saving the explanation: %w", err)
	}
	return id, nil
}

func checkExplanation(reason string, capacity Capacity, who string) error {
	switch length := utf8.RuneCountInString(strings.TrimSpace(reason)); {
	case length == 0:
		return fault.Usage(say.Errorf("Say why the difference needs no action."))
	case length > MaxRemark:
		return fault.Usage(say.Errorf("The explanation is too long; keep it to %d characters.", MaxRemark))
	case !capacity.Counts():
		return fault.Failed(say.Errorf("Only a custodian or an acknowledged deputy can explain a difference, and the account %s is neither.", who))
	}
	return nil
}
