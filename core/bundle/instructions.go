package bundle

import (
	_ "embed"
	"fmt"
	"strings"
	"time"

	"tsdesk/core/trust"
	"tsdesk/core/verify"
)

//go:embed instructions.txt
var instructionsText string

func instructions(p verify.Proof, entryFile string) []byte {
	var warnings []string
	if p.Sandbox {
		warnings = append(warnings, "SANDBOX: this token comes from a practice authority and has no legal value.\n\n")
	}
	if !p.Holds() {
		warnings = append(warnings, "THIS PROOF DOES NOT HOLD. The report says which step failed; the commands below show the same.\n\n")
	}
	fingerprint := "(the signer's certificate is not known)"
	if p.Signer != nil {
		fingerprint = trust.Fingerprint(p.Signer)
	}
	return []byte(strings.NewReplacer(
		"{warnings}", strings.Join(warnings, ""),
		"{entry}", fmt.Sprint(p.EntryID),
		"{bag}", fmt.Sprint(p.BagID),
		"{file}", entryFile,
		"{time}", p.Time().UTC().Format(time.RFC3339Nano),
		"{seconds}", fmt.Sprint(p.Time().Unix()),
		"{fingerprint}", fingerprint,
	).Replace(instructionsText))
}
