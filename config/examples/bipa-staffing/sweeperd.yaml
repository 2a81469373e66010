# A staffing agency in Illinois keeps one identity photo of each worker, under BIPA.
# A starting point, not legal advice: have the periods checked against your published policy.

timezone: America/Chicago

processors:
  photos:
    type: files
    root: photos
    subject_dir: "{subject}"  # photos/<worker id>/ goes whole, with any earlier upload

purposes:
  biometric:
    retain: 3y                # from the last activity: report each shift or contact as one
    max_items: 1              # the API refuses a second photo
    processors: [photos]

# Whatever the reason: no wait, gone within 30 days, and two operators agree.
# A trigger that is not named here takes the values of rtbf.
triggers:
  retention_expiry: &two_operators {wait: 0d, deadline: 30d, approvals: 2}
  consent_withdrawal: *two_operators
  soft_delete: *two_operators
  rtbf: *two_operators
  court_order: *two_operators
  reappeared: *two_operators

# `sweeperd init` writes these files. Over HTTP, an approval carries its token's name.
tokens:
  - {name: staffing-app, role: app, secret: {file: tokens/staffing-app}}
  - {name: ops-1, role: operator, secret: {file: tokens/ops-1}}
  - {name: ops-2, role: operator, secret: {file: tokens/ops-2}}
  - {name: counsel, role: auditor, secret: {file: tokens/counsel}}
