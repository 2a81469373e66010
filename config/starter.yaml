# sweeperd's configuration. Paths are relative to this file.
# After a change, run `sweeperd check`. After adding a processor or token, run `sweeperd init`.

# The places that hold personal data.
processors:
  photos:
    type: files
    root: photos              # an item's ref is a path below this directory
    subject_dir: "{subject}"  # photos/<subject id>/ is erased whole; remove this line if files lie otherwise

  # A secret is {file: PATH} or {env: NAME}, never the value itself.
  # voices: {type: elevenlabs, api_key: {env: ELEVENLABS_API_KEY}}
  # The other types are s3, sqlscrub, gotrue, webhook and manual.

# The reasons to hold data. Periods take s, min, h, d, mo or y.
purposes:
  biometric:
    retain: 3y                # from the grant or the last activity, whichever is later
    processors: [photos]

# The values below are the defaults.

# ledger: state/ledger.db     # a SQLite file, or a secret that holds a postgres:// URL
# audit_keys: keys            # back this directory up, apart from the ledger
# timezone: UTC               # for deadlines, schedules and times that name no zone
# listen: 127.0.0.1:8470
# log: {format: text, level: info}
# backup_window: 30d          # how long erased data is watched for coming back
# warn_before: 7d             # how long before its deadline a blocked case is at risk
# max_cases_per_run: 500      # a run with more cases that need no approval erases nothing

# triggers:
#   retention_expiry:   {wait: 0d,  deadline: 30d, approvals: 2}
#   consent_withdrawal: {wait: 30d, deadline: 30d, approvals: 0}
#   soft_delete:        {wait: 30d, deadline: 30d, approvals: 0}
#   rtbf:               {wait: 0d,  deadline: 30d, approvals: 2}
#   court_order:        {wait: 0d,  deadline: 30d, approvals: 2}
#   reappeared:         {wait: 0d,  deadline: 7d,  approvals: 0}

# schedule:
#   retention: "0 1 * * *"
#   cleanup: "0 2 * * *"
#   finalize: "0 3 * * *"
#   expire: "30 3 * * *"
#   recheck: "0 4 * * *"

# The sections below are empty by default.

# Rows and files that go by their age. A new rule waits for: sweeperd expire accept
# expire:
#   scratch: {processor: photos, under: tmp, keep: 7d}

# Callers of the HTTP API. Roles: app, scheduler, auditor, operator.
# tokens:
#   - {name: shop, role: app, secret: {file: tokens/shop}}

# Queries that read consents and deletions from your application's database.
# sources:
#   app: {dsn: {env: APP_DB}, query: "SELECT id AS subject, deleted_at FROM persons"}

# Receivers that are told of withdrawals and erasures.
# notify:
#   - {url: "https://app.example/hooks/sweeperd", secret: {env: HOOK_SECRET}}
