package main

import (
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/token"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/fault"
)

func init() { register(tokenCommand) }

// tokenJSON is a verdict on a token. What an unreadable one does not tell is empty.
type tokenJSON struct {
	Status      token.Status `json:"status"`
	Reason      string       `json:"reason,omitempty"`
	Time        string       `json:"time"`
	Serial      string       `json:"serial"`
	Imprint     string       `json:"imprint"`
	Hash        string       `json:"hash"`
	Data        string       `json:"data"` // matches, differs or not checked
	Signer      string       `json:"signer,omitempty"`
	Fingerprint string       `json:"fingerprint,omitempty"`
	Sandbox     bool         `json:"sandbox"`
}

func tokenCommand(*app) *cobra.Command {
	var trusted trustFlags
	var data string
	var asJSON bool
	c := &cobra.Command{
		Use:   "token FILE --trust FILE [--data FILE] [--json]",
		Short: "Check one timestamp token, offline and with no settings",
		Long: `Reads a token (bare, in a TimeStampResp, in base64, or in the authority's XML reply) and checks it as of its
own time. It is valid, invalid, or untrusted: nothing was found wrong, but --trust does not know its signer.

Exit codes: 0 valid; 1 invalid or untrusted; 2 wrong usage.`,
		Example: "  tsdesk token token.tst --trust tsacertificate.jks\n  tsdesk token token.tst --trust authority.pem --data bag.xml --json",
		Args:    cobra.ExactArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
			verdict, err := judgeToken(args[0], trusted, data, c.Flags().Changed("data"))
			switch {
			case err != nil:
				return err
			case asJSON:
				err = writeJSON(c.OutOrStdout(), verdict)
			default:
				verdict.print(c.OutOrStdout())
			}
			if err == nil && verdict.Status != token.Valid {
				return fault.Failed(errReported)
			}
			return err
		},
	}
	trusted.add(c, "the authority's certificates")
	c.Flags().StringVar(&data, "data", "", "the `file` that the token should be for")
	c.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	_ = c.MarkFlagRequired("trust") // fails only for a flag that does not exist
	return c
}

func judgeToken(path string, trusted trustFlags, data string, withData bool) (tokenJSON, error) {
	v := tokenJSON{Status: token.Invalid, Data: "not checked"}
	store, err := trusted.load()
	if err != nil {
		return v, err
	}
	response, err := readFile(path, token.MaxSize)
	if err != nil {
		return v, err
	}
	t, err := token.Parse(response)
	if err != nil {
		v.Reason = err.Error()
		return v, nil
	}
	result := token.NewChecker(store).Check(t)
	v.Status, v.Reason = result.Status, result.Reason.String()
	v.Time, v.Serial, v.Imprint, v.Hash = t.Time.Format(time.RFC3339Nano), t.Serial.String(), hex.EncodeToString(t.Imprint), t.Hash.String()
	if result.Signer != nil {
		v.Signer, v.Fingerprint, v.Sandbox = trust.Name(result.Signer), trust.Fingerprint(result.Signer), trust.IsSandbox(result.Signer)
	}
	if withData {
		err = v.compare(t, data)
	}
	return v, err
}

// compare streams the data, which can be of any size.
func (v *tokenJSON) compare(t *token.Token, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return usagef("--data: %w; check the name", err)
	}
	defer file.Close()
	sum := t.Hash.New()
	if _, err := io.Copy(sum, file); err != nil {
		return usagef("--data: %w; name a file", err)
	}
	if v.Data = "matches"; hex.EncodeToString(sum.Sum(nil)) != v.Imprint {
		if v.Status != token.Invalid {
			v.Reason = "The token is not for this data. A single changed byte, even a line end, is enough."
		}
		v.Data, v.Status = "differs", token.Invalid
	}
	return nil
}

func (v tokenJSON) print(w io.Writer) {
	for _, line := range [][2]string{
		{"Status", v.Status.String()}, {"Reason", v.Reason}, {"Time", v.Time}, {"Serial", v.Serial}, {"Hash", v.Hash},
		{"Imprint", v.Imprint}, {"Data", v.Data}, {"Signer", v.Signer}, {"Fingerprint", v.Fingerprint},
	} {
		if line[1] != "" {
			fmt.Fprintf(w, "%-12s %s\n", line[0]+":", oneLine(line[1]))
		}
	}
	if v.Sandbox {
		fmt.Fprintln(w, sandboxNotice)
	}
}
