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
          files: ["**/sweeper/lifecycle/**", "**/sweeper/audit/**", "**/sweeper/client/**", "**/sweeper/auth/**", "**/sweeper/internal/wallclock/**", "**/sweeper/internal/uptime/**", "!$test"]
          allow: [sweeperd/sweeper/internal/wallclock$]
          deny:
            - {pkg: sweeperd/, desc: "the pure packages import nothing else of ours"}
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
        trail:
          list-mode: lax
          files: ["**/sweeper/internal/trail/**", "!$test"]
          allow:
            - sweeperd/store$
            - sweeperd/sweeper/lifecycle$
            - sweeperd/sweeper/audit$
          deny:
            - {pkg: sweeperd/, desc: "trail imports only the packages listed for it"}
        ledger:
          list-mode: lax
          files: ["**/sweeper/internal/ledger/**", "!$test"]
          allow:
            - sweeperd/sweeper/internal/uptime$
            - sweeperd/store$
            - sweeperd/sweeper/lifecycle$
            - sweeperd/sweeper/audit$
            - sweeperd/sweeper/internal/trail$
          deny:
            - {pkg: sweeperd/, desc: "ledger imports only the packages listed for it"}
        gateway:
          list-mode: lax
          files: ["**/sweeper/internal/gateway/**", "!$test"]
          allow:
            - sweeperd/store$
            - sweeperd/sweeper/lifecycle$
            - sweeperd/sweeper/audit$
            - sweeperd/sweeper/internal/ledger$
            - sweeperd/processors$
          deny:
            - {pkg: sweeperd/, desc: "gateway imports only the packages listed for it"}
        intake:
          list-mode: lax
          files: ["**/sweeper/internal/intake/**", "!$test"]
          allow:
            - sweeperd/store$
            - sweeperd/sweeper/lifecycle$
            - sweeperd/sweeper/audit$
            - sweeperd/sweeper/internal/ledger$
            - sweeperd/sweeper/internal/gateway$
          deny:
            - {pkg: sweeperd/, desc: "intake imports only the packages listed for it"}
        proof:
          list-mode: lax
          files: ["**/sweeper/internal/proof/**", "!$test"]
          allow:
            - sweeperd/store$
            - sweeperd/sweeper/lifecycle$
            - sweeperd/sweeper/audit$
            - sweeperd/sweeper/internal/trail$
            - sweeperd/sweeper/internal/ledger$
            - sweeperd/sweeper/internal/gateway$
          deny:
            - {pkg: sweeperd/, desc: "proof imports only the packages listed for it"}
        expire:
          list-mode: lax
          files: ["**/sweeper/internal/expire/**", "!$test"]
          allow:
            - sweeperd/store$
            - sweeperd/sweeper/lifecycle$
            - sweeperd/sweeper/internal/ledger$
            - sweeperd/sweeper/internal/gateway$
            - sweeperd/processors$
          deny:
            - {pkg: sweeperd/, desc: "expire imports only the packages listed for it"}
        runner:
          list-mode: lax
          files: ["**/sweeper/internal/runner/**", "!$test"]
          allow:
            - sweeperd/sweeper/internal/uptime$
            - sweeperd/store$
            - sweeperd/sweeper/lifecycle$
            - sweeperd/sweeper/audit$
            - sweeperd/sweeper/internal/trail$
            - sweeperd/sweeper/internal/ledger$
            - sweeperd/sweeper/internal/gateway$
            - sweeperd/sweeper/internal/intake$
            - sweeperd/sweeper/internal/proof$
            - sweeperd/sweeper/internal/expire$
            - sweeperd/processors$
          deny:
            - {pkg: sweeperd/, desc: "runner imports only the packages listed for it"}
        schedule:
          list-mode: lax
          files: ["**/sweeper/internal/schedule/**", "!$test"]
          allow:
            - sweeperd/store$
            - sweeperd/sweeper/lifecycle$
            - sweeperd/sweeper/audit$
            - sweeperd/sweeper/internal/ledger$
            - sweeperd/sweeper/internal/runner$
            - sweeperd/sweeper/internal/wallclock$
          deny:
            - {pkg: sweeperd/, desc: "schedule imports only the packages listed for it"}
        config:
          list-mode: lax
          files: ["**/config/**", "!$test"]
          allow: [sweeperd/sweeper/lifecycle$, sweeperd/processors]
          deny:
            - {pkg: sweeperd/, desc: "config imports lifecycle and processors only"}
        edges:
          list-mode: lax
          files: ["**/sweeper/api/**", "**/sweeper/console/**", "**/sweeper/report/**", "**/sweeper/importer/**", "**/alerts/**", "!$test"]
          allow: [sweeperd/processors/httpheader$, sweeperd/sweeper/internal/datazip$, sweeperd/sweeper/internal/wallclock$]
          deny:
            - {pkg: sweeperd/store, desc: "go through the engine"}
            - {pkg: sweeperd/sweeper/internal/, desc: "go through the engine"}
            - {pkg: sweeperd/processors/, desc: "go through the engine"}
        wiring:
          list-mode: lax
          files: ["$all", "!**/cmd/**", "!**/config/**", "!$test"]
          deny:
            - {pkg: sweeperd/config, desc: "only cmd knows the configuration"}
            - {pkg: sweeperd/processors/all, desc: "only cmd knows the list of processor types"}
  exclusions:
    presets: [std-error-handling]
    rules:
      # Discovery knows column names in other languages.
      - {path: processors/sqlscrub/internal/(personal|survey)/, linters: [misspell]}

formatters:
  enable: [gofmt]
