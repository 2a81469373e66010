version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - depguard
    - errorlint
    - gochecknoinits
    - misspell
    - nilerr
    - unconvert
    - usestdlibvars
  settings:
    depguard:
      # Imports point one way. Each rule lists the packages of ours that its files may import.
      rules:
        pure:
          list-mode: lax
          files: ["**/sweeper/lifecycle/**", "**/sweeper/audit/**", "**/sweeper/client/**", "!$test"]
          deny:
            - {pkg: sweeperd/, desc: "lifecycle, audit and client import nothing else of ours"}
        processors:
          list-mode: lax
          files: ["**/processors/**", "!$test"]
          allow: [sweeperd/processors]
          deny:
            - {pkg: sweeperd/, desc: "processors import nothing else of ours"}
        store:
          list-mode: lax
          files: ["**/store/**", "!$test"]
          allow: [sweeperd/store/, sweeperd/sweeper/lifecycle$, sweeperd/sweeper/audit$]
          deny:
            - {pkg: sweeperd/, desc: "store imports lifecycle and audit only"}
        engine:
          list-mode: lax
          files: ["**/sweeper/*.go", "!$test"]
          allow: [sweeperd/store$, sweeperd/processors$, sweeperd/sweeper/lifecycle$, sweeperd/sweeper/audit$, sweeperd/sweeper/internal/]
          deny:
            - {pkg: sweeperd/, desc: "the engine imports store, lifecycle, audit and the processor contract only"}
        edges:
          list-mode: lax
          files: ["**/sweeper/api/**", "**/sweeper/console/**", "**/sweeper/report/**", "**/sweeper/importer/**", "**/alerts/**", "!$test"]
          allow: [sweeperd/processors/httpheader$]
          deny:
            - {pkg: sweeperd/store, desc: "go through the engine"}
            - {pkg: sweeperd/processors/, desc: "go through the engine"}
        wiring:
          list-mode: lax
          files: ["$all", "!**/cmd/**", "!**/config/**", "!$test"]
          deny:
            - {pkg: sweeperd/config, desc: "only cmd knows the configuration"}
            - {pkg: sweeperd/processors/all, desc: "only cmd knows the list of processor types"}
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofmt]
