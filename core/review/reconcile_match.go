package review

import (
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"tsdesk/core/bag"
	"tsdesk/core/entry"
	"tsdesk/core/review/internal/idlist"
)

// lines are the different lines of a list, ready to be held against entries.
type lines struct {
	text   []string // as first written
	times  []int    // how often each is on the list
	byID   map[string]int
	byHash map[bag.Hash]int
	// byStored has the number that a workbook holds for a line that it shows otherwise. Either may be the id.
	byStored map[string]int
}

// asStored ends the scheme of an answer to such a number.
const asStored = " as stored"

func idKey(id string) string {
	key := strings.ToLower(strings.TrimSpace(id))
	if digits, ok := guidDigits(key); ok {
		return digits
	}
	return key
}

// guidDigits gives the 32 digits of a GUID in lower case, as Windows, FHIR or Oracle spell it.
func guidDigits(key string) (digits string, ok bool) {
	key = strings.TrimPrefix(key, "urn:uuid:")
	if len(key) == 38 && key[0] == '{' && key[37] == '}' {
		key = key[1:37]
	}
	if len(key) == 36 && key[8] == '-' && key[13] == '-' && key[18] == '-' && key[23] == '-' {
		key = strings.ReplaceAll(key, "-", "")
	}
	return key, len(key) == 32 && strings.Trim(key, "0123456789abcdef") == ""
}

// spellings gives the ways in which an entry may write an id.
func spellings(id string) []string {
	d, ok := guidDigits(strings.ToLower(id))
	if !ok {
		return []string{id}
	}
	guid := strings.Join([]string{d[:8], d[8:12], d[12:16], d[16:20], d[20:]}, "-")
	return []string{guid, d, "{" + guid + "}", "urn:uuid:" + guid}
}

func linesOfList(list idlist.List) lines {
	l := linesOf(list.IDs)
	l.byStored = make(map[string]int, len(list.Stored))
	for i, text := range l.text {
		if number, ok := list.Stored[text]; ok {
			l.byStored[number] = i
		}
	}
	return l
}

func linesOf(written []string) lines {
	l := lines{byID: make(map[string]int, len(written)), byHash: map[bag.Hash]int{}}
	for _, text := range written {
		sum, isHash := parseHash(text)
		i, known := l.byID[idKey(text)]
		if isHash {
			i, known = l.byHash[sum]
		}
		if !known {
			i = len(l.text)
			l.text, l.times, l.byID[idKey(text)] = append(l.text, text), append(l.times, 0), i
		}
		if l.times[i]++; isHash {
			l.byHash[sum] = i
		}
	}
	return l
}

// parseHash reads hexadecimal, also with the 0x of SQL Server's HASHBYTES, and base64 as a bag spells it.
func parseHash(text string) (sum bag.Hash, ok bool) {
	for _, prefix := range []string{"0x", "sha256:", "sha-256:", "sha256=", "sha-256="} {
		if len(text) > 44 && strings.EqualFold(text[:len(prefix)], prefix) {
			text = text[len(prefix):]
		}
	}
	raw, err := hex.DecodeString(text)
	if len(text) == base64.StdEncoding.EncodedLen(len(sum)) {
		raw, err = base64.StdEncoding.DecodeString(text)
	}
	if err != nil || len(raw) != len(sum) {
		return sum, false
	}
	return bag.Hash(raw), true
}

// answer says that an entry has the id or the hash of a line.
type answer struct {
	line   int
	format string
	scheme string // the format and the kind of id, such as HL7's MSH-10; empty for a hash
}

// answers gives the lines that an entry answers to, and all its own ids.
func (l lines) answers(content []byte, sum bag.Hash) (all []answer, own []entry.ID) {
	if i, ok := l.byHash[sum]; ok {
		return []answer{{line: i}}, nil
	}
	summary := entry.Summarise(content)
	for _, id := range summary.IDs {
		for _, spelling := range []string{id.Value, id.Scheme + "|" + id.Value} {
			if i, ok := l.byID[idKey(spelling)]; ok {
				all = append(all, answer{i, summary.Format, fmt.Sprint(summary.Format, " ", id.Kind, " ", id.Scheme)})
			}
		}
		if i, ok := l.byStored[id.Value]; ok {
			all = append(all, answer{i, summary.Format, fmt.Sprint(summary.Format, " ", id.Kind, " ", id.Scheme, asStored)})
		}
	}
	return all, summary.IDs
}

// counts reports whether an entry's id may be taken as a match for its line. A number of under ten digits matches only
// if it is the kind of id (scheme) that most of the list is made of, because message 1234 is not order 1234.
// The same goes for a number as stored, so that 4403 does not stand in among 004401 and 004402.
func (l lines) counts(a answer, schemes []string) bool {
	const distinctive = 10
	text := l.text[a.line]
	short := len(text) < distinctive && !strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsDigit(r) })
	return !short && !strings.HasSuffix(a.scheme, asStored) || slices.Contains(schemes, a.scheme)
}

// mainSchemes gives, for each format, the scheme that answers to the most lines.
func mainSchemes(all []answer) (schemes []string) {
	seen, tally, best := map[answer]bool{}, map[string]int{}, map[string]string{}
	for _, a := range all {
		if !seen[a] {
			seen[a] = true
			tally[a.scheme]++
		}
	}
	for a := range seen {
		if rival, ok := best[a.format]; !ok || tally[a.scheme] > tally[rival] || tally[a.scheme] == tally[rival] && a.scheme < rival {
			best[a.format] = a.scheme
		}
	}
	for _, scheme := range best {
		schemes = append(schemes, scheme)
	}
	slices.Sort(schemes)
	return schemes
}

// asNumber gives what a spreadsheet keeps of an id that it takes for a number: its first digits, without zeros at
// either end. It is empty for any other id.
func asNumber(id string) string {
	const kept = 14 // of 15; the last is rounded
	digits := strings.Map(func(r rune) rune {
		if r == '.' || r == ',' || unicode.IsSpace(r) {
			return -1
		}
		return r
	}, id)
	if strings.Trim(digits, "0123456789") != "" {
		return ""
	}
	digits = strings.TrimLeft(digits, "0")
	return strings.TrimRight(digits[:min(len(digits), kept)], "0")
}
