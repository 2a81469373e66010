# sweeperd's configuration. Every key is in /usr/share/doc/sweeperd/configuration.md.
# After a change, run `sweeperd check` and `systemctl reload sweeperd`.
# After adding a processor or token, run `sweeperd init` first.

ledger: /var/lib/sweeperd/ledger.db
audit_keys: /etc/sweeperd/keys      # back this directory up, apart from the ledger

processors:
  photos:
    type: files
    root: /srv/photos               # the unit needs a drop-in to write here: see operations.md
    subject_dir: "{subject}"        # /srv/photos/<subject id>/ is erased whole; remove this line if files lie otherwise
  # voices: {type: elevenlabs, api_key: {file: $CREDENTIALS_DIRECTORY/elevenlabs}}

purposes:
  biometric:
    retain: 3y
    processors: [photos]

# tokens:
#   - {name: shop, role: app, secret: {file: /etc/sweeperd/tokens/shop}}
