package ledger

import (
	"context"
	"slices"

	"tsdesk/core/trust"
)

// keyring knows the hospital's certificates by their fingerprints: those that this machine has seen in use, and those
// that a record by one of them lists. So a renewed certificate vouches for the old ones, on any machine.
type keyring struct {
	ledger *Ledger
	known  []string
	asked  bool // the trail, which takes longer
}

func (l *Ledger) keyring(listed []string) keyring {
	k := keyring{ledger: l, known: slices.Clone(listed)}
	if identity, err := l.options.Identity(); err == nil {
		k.known = append(k.known, trust.Fingerprint(identity.Certificate))
	}
	return k
}

func (k *keyring) has(ctx context.Context, key string) bool {
	return slices.Contains(k.known, key) || slices.Contains(k.all(ctx), key)
}

func (k *keyring) all(ctx context.Context) []string {
	if !k.asked {
		k.known, k.asked = union(k.known, k.ledger.trail().Keys(ctx)), true
	}
	return k.known
}

// learn adds the keys that some records vouch for.
func (k *keyring) learn(ctx context.Context, records []found) {
	for before := -1; before != len(k.known); {
		before = len(k.known)
		for _, r := range records {
			var listed []string
			switch body := r.Body.(type) {
			case *Opening:
				listed = body.Keys
			case *Custody:
				listed = body.Keys
			}
			// A machine with neither key store nor trail can only go by whoever opened the ledger. It cannot erase.
			if r.Place != nil && len(listed) > 0 && (k.has(ctx, r.Signer) || len(k.known) == 0) {
				k.known = union(k.known, listed)
			}
		}
	}
}
