// Package locale keeps Fyne from logging an error before every command when the locale is C.UTF-8, as it is on many
// servers. Import it for its effect.
//
// Fyne logs while it is being initialised. Go initialises this package earlier only as long as it imports next to
// nothing.
package locale

import "os"

func init() {
	for _, name := range []string{"LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"} {
		if value := os.Getenv(name); value != "" {
			if len(value) > 2 && value[:2] == "C." {
				_ = os.Setenv("LANGUAGE", "en") // at worst the log line stays
			}
			return
		}
	}
}
