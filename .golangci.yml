version: "2"
linters:
  default: standard
  enable: [bodyclose, errorlint, misspell, nilnesserr, nolintlint, rowserrcheck, unconvert, usestdlibvars, wastedassign]
  settings:
    errcheck:
      # Nothing useful can be done when a terminal write fails, or a rollback after an error that is already reported.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln, (*database/sql.Tx).Rollback, (*database/sql.Rows).Close]
    misspell:
      mode: restricted
    staticcheck:
      # Errors that people read are sentences with a next step.
      checks: [all, -ST1005]
  exclusions:
    rules:
      - linters: [errcheck]
        source: '^\s*defer .*\.Close\(\)$'
formatters:
  enable: [gofmt]
