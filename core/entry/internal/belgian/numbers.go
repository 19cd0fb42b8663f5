// Package belgian checks the check digits of Belgian health care numbers.
package belgian

import (
	"strconv"
	"strings"
)

var punctuation = strings.NewReplacer(".", "", "-", "", " ", "", "/", "")

// NationalNumber reports whether a national or BIS number holds together. For births from 2000 on, the check digits
// are computed with a 2 in front.
func NationalNumber(number string) bool {
	digits := punctuation.Replace(number)
	n, err := strconv.ParseUint(digits, 10, 64)
	if err != nil || len(digits) != 11 {
		return false
	}
	body, check := n/100, n%100
	return check == 97-body%97 || check == 97-(2_000_000_000+body)%97
}

// CareProvider reports whether a RIZIV/INAMI number holds together, with or without its three digits of competence.
// The institute took other moduli into use as the numbers under 97 ran out.
func CareProvider(number string) bool {
	digits := punctuation.Replace(number)
	n, err := strconv.ParseUint(digits, 10, 64)
	if err != nil || len(digits) != 8 && len(digits) != 11 {
		return false
	}
	if len(digits) == 11 {
		n /= 1000
	}
	body, check := n/100, n%100
	for _, modulus := range []uint64{97, 89, 83, 79} {
		if check == modulus-body%modulus {
			return true
		}
	}
	return false
}

// Product reports whether a CNK code ends in its Luhn digit. Systems that store it as a number drop leading zeros.
func Product(code string) bool {
	digits := punctuation.Replace(code)
	n, err := strconv.ParseUint(digits, 10, 64)
	if err != nil || len(digits) > 7 {
		return false
	}
	var sum uint64
	for ; n > 0; n /= 100 {
		doubled := n / 10 % 10 * 2
		sum += n%10 + doubled/10 + doubled%10
	}
	return sum%10 == 0
}
