package config

import "strings"

// The keys that name the custodians.
const (
	KeyPharmacist = "custody.pharmacist"
	KeySteward    = "custody.steward"
	KeyDeputies   = "custody.deputies"
)

// Custody names the people who answer for the archive.
type Custody struct {
	Pharmacist, Steward string
	Deputies            string // accounts with commas between, as written; DeputyAccounts gives them one by one
}

// DeputyAccounts gives the accounts that may stand in for a custodian. A name may hold spaces, as on Windows.
func (c Custody) DeputyAccounts() (accounts []string) {
	for _, account := range splitList(c.Deputies, ",;") {
		if account = strings.TrimSpace(account); account != "" {
			accounts = append(accounts, account)
		}
	}
	return accounts
}

var custodyTopic = topic{
	keys: []string{KeyPharmacist, KeySteward, KeyDeputies},
	read: func(r *reader, c *Config) {
		c.Custody = Custody{r.text(KeyPharmacist), r.text(KeySteward), r.text(KeyDeputies)}
	},
}
