# A shop in Switzerland removes the person and keeps the books, under the FADP.
# The shop needs no change: it sets persons.deleted_at, and sweeperd reads that.
# A starting point, not legal advice. schema.sql has the tables that this file assumes.

timezone: Europe/Zurich

sources:
  shop:
    dsn: {env: SHOP_DB}         # sqlite:shop.db, or postgres://USER:PASSWORD@HOST/DB
    # A column that is named after a processor holds its ref. Clearing deleted_at reverses the deletion.
    query: |
      SELECT id AS subject, deleted_at, auth_user_id AS gotrue, created_at, created_by_kind, created_by_id,
        COALESCE(last_seen_at, created_at) AS last_activity_at
      FROM persons

processors:
  gotrue:
    type: gotrue
    base_url: https://auth.shop.example/auth/v1
    service_key: {env: GOTRUE_SERVICE_KEY}

  shop:
    type: sqlscrub
    dsn: {env: SHOP_DB}
    after: [gotrue]             # no row changes while the person can still log in
    omit: [order_shares.person_id]  # an export must not say who else saw an order
    steps:                      # one transaction; each name is a count in the audit trail
      - name: persons_scrubbed  # ids, locale and provenance stay
        table: persons
        where: id = :subject
        set:
          email: null           # so the address can register again
          email_verified_at: null
          notification_prefs: null
          claim_token: null
          display_name_first: "[redacted]"
          display_name_last: "[redacted]"

      - name: persons_stamped   # set-once.sqlite.sql and set-once.postgres.sql make this stamp final
        table: persons
        where: id = :subject
        stamp: [scrubbed_at]

      - name: orders_scrubbed   # their own orders, not those that were shared with them
        table: orders
        where: &own_orders client_profile_id IN (SELECT id FROM client_profiles WHERE person_id = :subject)
        set: {comments: "[redacted by request]"}

      - name: snapshots_scrubbed  # prices, dates and receipt numbers stay
        table: orders
        where: *own_orders
        json:
          receipt_emit_log:
            "$[*].content_snapshot.client_display_name_first": "[redacted]"
            "$[*].content_snapshot.client_display_name_last": "[redacted]"
            "$[*].content_snapshot.client_email": null

      - name: shares_revoked    # those that were given to the person, and those of their own orders
        table: order_shares
        where: >-
          person_id = :subject OR order_id IN (
            SELECT orders.id FROM orders
            JOIN client_profiles ON client_profiles.id = orders.client_profile_id
            WHERE client_profiles.person_id = :subject)
        stamp: [revoked_at]

      - name: logins_deleted
        table: logins
        where: person_id = :subject
        delete: true

purposes:
  account:
    processors: [gotrue, shop]
    retain: 3y                  # an account closes after three idle years
    notice: 30d                 # the shop hears of it 30 days before, and can warn the customer
    full_erasure_on_expiry: true

notify:
  - {url: "https://shop.example/hooks/sweeperd", secret: {env: HOOK_SECRET}}

expire:                         # each rule waits for: sweeperd expire accept
  logins:
    processor: shop
    table: logins
    age_column: created_at
    keep: 90d
    subject_column: person_id   # so that a hold keeps a person's logins
    delete: true

  payments:
    processor: shop
    table: payments
    age_column: paid_on
    keep: 10y
    from: end_of_year
    must_keep: legal_obligation # they stay through an erasure, and the certificate says until when
    subject_column: person_id
    delete: true

triggers:
  # 30 days to change their mind, then a week for one operator to approve.
  soft_delete: {wait: 30d, deadline: 37d, approvals: 1}
  retention_expiry: {approvals: 1}

tokens:
  - {name: ops-1, role: operator, secret: {file: tokens/ops-1}}
