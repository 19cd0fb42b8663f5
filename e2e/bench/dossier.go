//go:build linux

package main

import (
	"context"
	"fmt"
	"log"
	"path/filepath"
	"strings"
	"time"
)

// dossierMedicine is in a little over one prescription in a hundred. Its entries lie all over the archive, nearly each
// in a bag of its own, which is the most work for a dossier of that size.
const dossierMedicine = 11

// handingOver measures the dossier of one medicine, with the verification of the whole archive that goes with it.
func (b *bench) handingOver(ctx context.Context, s site) error {
	entries := 0
	for n := range s.entries() {
		if medicineOf(n) == medicineNumbered(dossierMedicine) {
			entries++
		}
	}
	file := filepath.Join(b.dir, "dossier.zip")
	var made series
	for round := range b.repeats {
		log.Printf("dossier: round %d of %d", round+1, b.repeats)
		u, err := measure(ctx, b.server, "dossier", "--medicine", medicineNumbered(dossierMedicine).cnk, "--out", file, "--config", s.dir)
		if err != nil {
			return err
		}
		made = append(made, u)
	}
	checked, err := measure(ctx, b.server, "check-proof", file, "--trust", filepath.Join(s.dir, "sandbox", "authority.pem"))
	if err != nil {
		return err
	}
	if !strings.Contains(checked.output, fmt.Sprintf("%d entries are proven", entries)) {
		return fmt.Errorf("the dossier should prove %d entries:\n%s", entries, checked.output)
	}
	b.table.add(fmt.Sprintf("`dossier` of %d entries", entries), show(made.time()), "", "", "under 20 s", made.time() < 20*time.Second)
	b.table.memory("Memory of `dossier`", made.peak(), 150)
	b.table.add("`check-proof` of that dossier", show(checked.time), "", "", "none", true)
	return nil
}
