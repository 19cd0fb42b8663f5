package ui

import "tsdesk/ui/internal/shell"

func plan() shell.Plan { return shell.Plan{} }
