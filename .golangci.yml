version: "2"

run:
  timeout: 10m
  allow-parallel-runners: true

linters:
  default: standard
  enable:
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - forbidigo
    - makezero
    - nilnesserr
    - nolintlint
    - rowserrcheck
    - sqlclosecheck
    - unconvert
    - wastedassign
  settings:
    forbidigo:
      forbid:
        - pattern: ^time\.(Now|Since|Until)$
          msg: the billing rules are pure; take the time as an argument
    nolintlint:
      require-explanation: true
      require-specific: true
    # Imports point down the layers of docs/architecture.md. Tests may reach up, to boot the app.
    depguard:
      rules:
        web:
          files: ["${base-path}/web/**", "!$test"]
          deny:
            - { pkg: duebook/internal/app, desc: is a higher layer }
        cycle:
          files: ["${base-path}/internal/cycle/**", "!$test"]
          deny:
            - { pkg: duebook/internal/app, desc: is a higher layer }
            - { pkg: duebook/web, desc: is a higher layer }
        use-cases:
          files: ["${base-path}/internal/service/**", "${base-path}/internal/accounts/**", "!$test"]
          deny:
            - { pkg: duebook/internal/app, desc: is a higher layer }
            - { pkg: duebook/web, desc: is a higher layer }
            - { pkg: duebook/internal/cycle, desc: is a higher layer }
        outbox:
          files: ["${base-path}/internal/outbox/**", "!$test"]
          deny:
            - { pkg: duebook/internal/app, desc: is a higher layer }
            - { pkg: duebook/web, desc: is a higher layer }
            - { pkg: duebook/internal/cycle, desc: is a higher layer }
            - { pkg: duebook/internal/service, desc: is a higher layer }
            - { pkg: duebook/internal/accounts, desc: is a higher layer }
        views:
          files: ["${base-path}/views/**", "${base-path}/static/**", "!$test"]
          deny:
            - { pkg: duebook/internal/app, desc: is a higher layer }
            - { pkg: duebook/web, desc: is a higher layer }
            - { pkg: duebook/internal/cycle, desc: is a higher layer }
            - { pkg: duebook/internal/service, desc: is a higher layer }
            - { pkg: duebook/internal/accounts, desc: is a higher layer }
            - { pkg: duebook/internal/outbox, desc: is a higher layer }
            - { pkg: duebook/internal/database, desc: views know no database }
        formats:
          files: ["${base-path}/internal/wire/**", "${base-path}/internal/links/**", "${base-path}/internal/sheets/**", "${base-path}/internal/imports/**", "${base-path}/internal/pdf/**", "!$test"]
          deny:
            - { pkg: duebook/internal/app, desc: is a higher layer }
            - { pkg: duebook/web, desc: is a higher layer }
            - { pkg: duebook/internal/cycle, desc: is a higher layer }
            - { pkg: duebook/internal/service, desc: is a higher layer }
            - { pkg: duebook/internal/accounts, desc: is a higher layer }
            - { pkg: duebook/internal/outbox, desc: is a higher layer }
            - { pkg: duebook/views, desc: is a higher layer }
        store:
          files: ["${base-path}/internal/store/**", "${base-path}/migrations/**", "!$test"]
          deny:
            - { pkg: duebook/internal/app, desc: is a higher layer }
            - { pkg: duebook/web, desc: is a higher layer }
            - { pkg: duebook/internal/cycle, desc: is a higher layer }
            - { pkg: duebook/internal/service, desc: is a higher layer }
            - { pkg: duebook/internal/accounts, desc: is a higher layer }
            - { pkg: duebook/internal/outbox, desc: is a higher layer }
            - { pkg: duebook/views, desc: is a higher layer }
            - { pkg: duebook/internal/wire, desc: is a higher layer }
            - { pkg: duebook/internal/links, desc: is a higher layer }
            - { pkg: duebook/internal/sheets, desc: is a higher layer }
            - { pkg: duebook/internal/imports, desc: is a higher layer }
            - { pkg: duebook/internal/pdf, desc: is a higher layer }
        gateway:
          files: ["${base-path}/internal/gateway/**", "!$test"]
          deny:
            - { pkg: duebook/internal/app, desc: is a higher layer }
            - { pkg: duebook/web, desc: is a higher layer }
            - { pkg: duebook/internal/cycle, desc: is a higher layer }
            - { pkg: duebook/internal/service, desc: is a higher layer }
            - { pkg: duebook/internal/accounts, desc: is a higher layer }
            - { pkg: duebook/internal/outbox, desc: is a higher layer }
            - { pkg: duebook/views, desc: is a higher layer }
            - { pkg: duebook/internal/wire, desc: is a higher layer }
            - { pkg: duebook/internal/links, desc: is a higher layer }
            - { pkg: duebook/internal/sheets, desc: is a higher layer }
            - { pkg: duebook/internal/imports, desc: is a higher layer }
            - { pkg: duebook/internal/pdf, desc: is a higher layer }
            - { pkg: duebook/internal/store, desc: is a higher layer }
        domain:
          files: ["${base-path}/internal/billing/**", "${base-path}/internal/merchant/**", "${base-path}/internal/message/**", "${base-path}/internal/user/**", "${base-path}/internal/figures/**", "!$test"]
          deny:
            - { pkg: duebook/internal/app, desc: is a higher layer }
            - { pkg: duebook/web, desc: is a higher layer }
            - { pkg: duebook/internal/cycle, desc: is a higher layer }
            - { pkg: duebook/internal/service, desc: is a higher layer }
            - { pkg: duebook/internal/accounts, desc: is a higher layer }
            - { pkg: duebook/internal/outbox, desc: is a higher layer }
            - { pkg: duebook/views, desc: is a higher layer }
            - { pkg: duebook/internal/wire, desc: is a higher layer }
            - { pkg: duebook/internal/links, desc: is a higher layer }
            - { pkg: duebook/internal/sheets, desc: is a higher layer }
            - { pkg: duebook/internal/imports, desc: is a higher layer }
            - { pkg: duebook/internal/pdf, desc: is a higher layer }
            - { pkg: duebook/internal/store, desc: is a higher layer }
            - { pkg: duebook/internal/gateway, desc: is a higher layer }
            - { pkg: duebook/internal/database, desc: the domain does no I/O }
            - { pkg: database/sql, desc: the domain does no I/O }
            - { pkg: net/http, desc: the domain does no I/O }
        values:
          files: ["${base-path}/internal/money/**", "${base-path}/internal/calendar/**", "${base-path}/internal/fault/**", "${base-path}/internal/ids/**", "${base-path}/internal/words/**", "${base-path}/internal/secrets/**", "${base-path}/internal/database/*.go", "!$test"]
          list-mode: lax
          allow:
            - duebook/internal/money
            - duebook/internal/calendar
            - duebook/internal/fault
            - duebook/internal/ids
          deny:
            - { pkg: duebook/, desc: is a higher layer }
        fiber:
          files: ["$all", "!${base-path}/web/**", "!${base-path}/internal/app/**", "!$test"]
          deny:
            - { pkg: github.com/gofiber, desc: belongs to the web layer }
        sql:
          files:
            - $all
            - "!${base-path}/internal/store/**"
            - "!${base-path}/internal/database/**"
            - "!${base-path}/internal/gateway/sandbox/**"
            - "!$test"
          deny:
            - { pkg: github.com/uptrace/bun, desc: SQL belongs in internal/store }
  exclusions:
    generated: lax
    presets: [std-error-handling]
    rules:
      - linters: [forbidigo]
        path-except: ^internal/(billing|calendar|money|figures|merchant|user|message)/
      # Errors from internal/fault are sentences for people.
      - linters: [staticcheck]
        text: "ST1005|QF100[138]"

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
