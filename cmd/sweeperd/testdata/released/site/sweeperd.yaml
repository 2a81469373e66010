ledger: state/ledger.db
listen: 127.0.0.1:0
tokens:
  - {name: ops, role: operator, secret: {env: OPS_TOKEN}}
processors:
  photos: {type: files, root: photos, subject_dir: "{subject}"}
  paper: {type: manual, instructions: Shred the file.}
purposes:
  biometric: {retain: 150y, processors: [photos]}
  contract: {processors: [paper]}
sources:
  app: {dsn: {env: APP_DB}, query: "SELECT 'nobody' AS subject WHERE 1 = 0"}
schedule: {retention: "off", cleanup: "off", finalize: "off", recheck: "off"}
