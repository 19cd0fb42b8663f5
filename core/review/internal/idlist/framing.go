package idlist

import (
	"regexp"
	"slices"
	"strings"
)

// anyOf matches, in any case of letters, a text that starts with one of some patterns.
func anyOf(patterns ...string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)^(` + strings.Join(patterns, "|") + `)`)
}

const pageNumber = `(page|pagina|blad|bladzijde|blz\.?|pag\.?|p\.) ?:? ?[1-9]\d{0,2}`

const things = `(rows|records|results|orders|prescriptions|voorschriften|regels|rijen|ordonnances|lignes|enregistrements)`

const pageCount = ` ?(of|van|de|sur|/) ?\d+`

var (
	// toolText is what SQL tools and report writers put around their rows.
	toolText = anyOf(
		`\x60{3}\w*$`,
		`sep=.?$`,
		`\(\d+ (rows?|lignes?|rij(en)?)\b.*\)$`,
		`(\d+|no|geen|aucune) (rows?|records?|lignes?|rij(en)?|enregistrements?|regels?)(\(\pL+\))?`+
			`( (zijn|is|were))? (selected|returned|affected|fetched|found|exported|in set|geselecteerd|gevonden|s[eé]lectionn|trouv)`,
		`\d+ `+things+`\.?$`,
		`©|copyright `,
		`er zijn geen rijen geselecteerd`,
		`(completion time|voltooiingstijd|heure de (fin|r[eé]alisation)|elapsed|verstreken|[eé]coul[eé]|total execution time) ?:`,
		`SQL>`,
		`changed database context`,
		pageNumber+`($| |/)`,
		`.* `+pageNumber+pageCount+`$`,
		`[\d/.: -]{8,} `+pageNumber+`$`,
		`((report|rapport|list|lijst|liste) )?(printed|generated|exported|created|run|afgedrukt|aangemaakt|gegenereerd|ge[eë]xporteerd|`+
			`imprim[eé]e?|g[eé]n[eé]r[eé]e?|export[eé]e?|[eé]dit[eé]e?|cr[eé][eé]e?)( ?:| (on|at|by|op|om|door|le|par)[ :])`,
		`(print ?date|run ?date|execution ?time|afdrukdatum|printdatum|date d.(impression|[eé]dition))\b`,
		`[-*= ]*(end of (the )?(report|list|file|data)|einde? (van )?(het |de )?(rapport|lijst)|fin d[eu] (la )?(rapport|liste))[-*=. ]*$`,
		`(confidential|vertrouwelijk|confidentiel)$`,
	)
	// groupLabel starts a group of rows, or says how the report was made.
	groupLabel = anyOf(`(ward|unit|department|afdeling|dienst|eenheid|campus|service|unit[eé]|date|datum|period|p[eé]riode|` +
		`user|gebruiker|utilisateur|source|bron|filter|filtre) ?:`)
	// total captures the words after the first, and the colon or number that ends the label.
	total = regexp.MustCompile(`(?i)^(?:grand |sub|sous-|eind|algemeen )?(?:total|totaal|aantal|count|nombre|number of)` +
		`( [\pL' ]+?)? ?([:=,;] ?\d*[\pL ]*| \d+[\pL ]*)?$`)
	counted = anyOf(` (g[eé]n[eé]ral|aantal|count|number|(de |d')?` + things + `)\b`)
	sum     = anyOf(`[\d.,\- ]+` + things + `?$`)
	// noRows is all that SQL*Plus prints for a day without entries.
	noRows = anyOf(`no rows selected`, `(er zijn )?geen rijen geselecteerd`, `aucune ligne s`)
)

// isRule reports whether a row is an underline, or the edge of a box.
func isRule(r row) bool {
	return !slices.ContainsFunc(r.cells, func(cell string) bool {
		return strings.Trim(cell, "-–—=_+*:|─━═┼┬┴├┤┌┐└┘ \t") != ""
	}) &&
		strings.ContainsAny(r.text(), "-–—=_*─━═")
}

// isBoxNames reports whether a row is the header of a block of text boxes, which one row of their values follows.
func isBoxNames(r row) bool {
	return !slices.ContainsFunc(r.filled(), func(cell string) bool { return !boxName.MatchString(cell) })
}

// readsAsFraming goes by a row's words alone. Width is that of the list's rows.
func readsAsFraming(r row, width int) bool {
	cells := r.filled()
	if len(cells[0]) > 200 {
		return false
	}
	if len(cells) <= 6 && toolText.MatchString(r.text()) && (len(cells) < max(width, 3) || toolText.MatchString(cells[0]) || !hasID(cells)) {
		return true
	}
	return groupLabel.MatchString(cells[0]) && len(cells) <= 2 && (len(cells) == 1 || strings.HasSuffix(cells[0], ":")) || isTotal(cells, width)
}

func hasID(cells []string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool { return len(cell) > 3 && looksLikeID(cell) && !isYear(cell) })
}

// isTotal tells "Totaal cardiologie; 12" from a line for "Totaal parenterale voeding" that lacks its id.
func isTotal(cells []string, width int) bool {
	m := total.FindStringSubmatch(cells[0])
	isSum := func(cell string) bool { return cell == uncalculated || sum.MatchString(cell) }
	if m == nil || slices.ContainsFunc(cells[1:], func(cell string) bool { return !isSum(cell) }) {
		return false
	}
	words, end := m[1], m[2]
	return words == "" || end != "" || counted.MatchString(words) || len(cells) > 1 && len(cells) != width-1
}
