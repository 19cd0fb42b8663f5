package belgian

import "testing"

func TestCheckDigits(t *testing.T) {
	for _, c := range []struct {
		check        func(string) bool
		right, wrong []string
	}{
		{NationalNumber, []string{"00000000097", "00.00.00-000.97", "00000000029"}, []string{"00000000096", "0000000097", "+0000000097", ""}},
		{CareProvider, []string{"00010094001", "0-00100-94-001", "00010094", "00010078001"}, []string{"00010095001", "000100940", "x"}},
		{Product, []string{"0000018", "18", "9990-003"}, []string{"0000019", "00000018", ""}},
	} {
		for _, number := range c.right {
			if !c.check(number) {
				t.Errorf("%q is refused", number)
			}
		}
		for _, number := range c.wrong {
			if c.check(number) {
				t.Errorf("%q is accepted", number)
			}
		}
	}
}
