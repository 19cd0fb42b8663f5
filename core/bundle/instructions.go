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

//go:embed dossier.txt
var dossierText string

const sandboxText = "SANDBOX: this evidence comes from a practice authority and has no legal value.\n\n"

const renewalsText = `Step 4: later tokens renew this proof

  renewals.ers is the RFC 4998 evidence record of bag.xml: token.tst, and the later tokens that cover it. After a
  hash-tree renewal it covers the entry as well. OpenSSL cannot read it; tsdesk and Bouncy Castle can.

`

func instructions(p verify.Proof, entryFile string) []byte {
	var warnings []string
	if p.Sandbox {
		warnings = append(warnings, sandboxText)
	}
	if !p.Holds() {
		warnings = append(warnings, "THIS PROOF DOES NOT HOLD. The report says which step failed; the commands below show the same.\n\n")
	}
	fingerprint := "(the signer's certificate is not known)"
	if p.Signer != nil {
		fingerprint = trust.Fingerprint(p.Signer)
	}
	var renewals string
	if p.Renewal != nil {
		renewals = renewalsText
	}
	return []byte(strings.NewReplacer(
		"{renewals}", renewals,
		"{warnings}", strings.Join(warnings, ""),
		"{entry}", fmt.Sprint(p.EntryID),
		"{bag}", fmt.Sprint(p.BagID),
		"{file}", entryFile,
		"{time}", p.Time().UTC().Format(time.RFC3339Nano),
		"{seconds}", fmt.Sprint(p.Time().Unix()),
		"{fingerprint}", fingerprint,
	).Replace(instructionsText))
}

func dossierInstructions(sandbox bool) []byte {
	var warnings string
	if sandbox {
		warnings = sandboxText
	}
	return []byte(strings.ReplaceAll(dossierText, "{warnings}", warnings))
}
