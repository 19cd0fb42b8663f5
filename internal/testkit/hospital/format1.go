package hospital

import (
	"regexp"
	"strings"

	"tsdesk/core/store/sqlserver"
)

// Format1Batches gives the batches of a part's SQL Server script that make format 1, for a test of a server whose
// administrator has not run the newer script.
func Format1Batches(part sqlserver.Part) []string {
	var batches []string
	for _, batch := range regexp.MustCompile(`(?m)^GO\r?$`).Split(part.Script(), -1) {
		batches = append(batches, batch)
		if strings.Contains(batch, string(part)+".format") {
			break
		}
	}
	return batches
}
