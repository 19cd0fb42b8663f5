package sqlserver

import "testing"

func TestBindNumbersTheParametersOutsideQuotes(t *testing.T) {
	const want = `SELECT 'why?' WHERE a = @p1 AND b IN (1,2) AND c = @p2`
	if got := (&dialect{}).Bind(`SELECT 'why?' WHERE a = ? AND b IN (1,2) AND c = ?`); got != want {
		t.Error(got)
	}
}
