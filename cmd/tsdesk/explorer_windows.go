package main

import "github.com/spf13/cobra"

// Cobra takes a start from Explorer or the Start menu for a mistake, and ends the program.
func init() { cobra.MousetrapHelpText = "" }
