# Every key that the released version accepts. Loading it connects to nothing and reads no secret.
ledger: {env: LEDGER_URL}
audit_keys: keys
timezone: Europe/Zurich
listen: 127.0.0.1:8470
tls: {cert: cert.pem, key: key.pem}
log: {format: json, level: debug}
backup_window: 35d
warn_before: 5d
max_cases_per_run: 100
lease: 1min
tokens:
  - {name: shop, role: app, secret: {file: tokens/shop}}
  - {name: cron, role: scheduler, secret: {env: CRON_TOKEN}}
  - {name: audit, role: auditor, secret: {file: $CREDENTIALS_DIRECTORY/audit}}
  - {name: ops, role: operator, secret: {env: OPS_TOKEN}}
processors:
  photos: {type: files, root: photos, subject_dir: "{subject}", overwrite: false}
  voices: {type: elevenlabs, api_key: {env: VOICE_KEY}, base_url: "http://127.0.0.1:1", concurrency: 2, delete_history: false, timeout: 20s}
  logins: {type: gotrue, base_url: "http://127.0.0.1:1", service_key: {env: LOGIN_KEY}, concurrency: 2, timeout: 20s, after: [shop]}
  search: {type: webhook, url: "http://127.0.0.1:1/erase", secret: {env: SEARCH_SECRET}, concurrency: 2, timeout: 20s}
  paper: {type: manual, instructions: Shred the file.}
  uploads:
    type: s3
    endpoint: http://127.0.0.1:1
    region: eu-central-1
    bucket: uploads
    access_key: {env: S3_ACCESS}
    secret_key: {env: S3_SECRET}
    subject_prefix: "people/{subject}/"
  shop:
    type: sqlscrub
    dsn: {env: SHOP_DB}
    steps:
      - {name: persons, table: persons, where: "id = :subject", set: {email: null, name: "[redacted]"}}
      - {name: orders, table: orders, where: "person_id = :subject", json: {receipt: {"$[*].email": null}}}
      - {name: shares, table: shares, where: "person_id = :subject", stamp: [revoked_at]}
      - {name: logins, table: logins, where: "person_id = :subject", delete: true}
purposes:
  biometric: {retain: 3y, processors: [photos, voices], max_items: 5, full_erasure_when_last: true}
  account: {processors: [logins, search, paper, uploads, shop]}
triggers:
  retention_expiry: {wait: 1d, deadline: 1mo, approvals: 1}
  consent_withdrawal: {wait: 28d}
  soft_delete: {deadline: 37d}
  rtbf: {approvals: 1}
  court_order: {deadline: 72h}
  reappeared: {deadline: 3d}
  contract_ended: {wait: 0d, deadline: 30d, approvals: 0}
schedule: {retention: "0 1 * * *", cleanup: "@every 90m", finalize: "CRON_TZ=UTC 0 3 * * *", recheck: "off"}
sources:
  app: {dsn: {env: APP_DB}, query: "SELECT id AS subject, deleted_at FROM persons", stale_after: 2h}
notify:
  - {url: "http://127.0.0.1:1/hooks", secret: {env: HOOK_SECRET}}
