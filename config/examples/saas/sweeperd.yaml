# A small SaaS product has its users in a database, bills them through Stripe and writes to them through Mailchimp.
# The product needs no change: it sets users.deleted_at, and sweeperd finds the rest by the email address.
# A starting point, not legal advice. schema.sql has the tables that this file assumes.

sources:
  app:
    dsn: {env: APP_DB}          # sqlite:app.db, or postgres://USER:PASSWORD@HOST/DB
    query: SELECT id AS subject, created_at, deleted_at FROM users

identifiers:
  # Read and stored before anything is erased, since the scrub below removes it.
  email: {processor: app, table: users, subject_column: id, column: email}

processors:
  app:
    type: sqlscrub
    dsn: {env: APP_DB}
    steps:
      - name: users_scrubbed    # the id and the plan stay
        table: users
        where: id = :subject
        set: {email: null, name: "[redacted]"}
      - name: sessions_deleted
        table: sessions
        where: user_id = :subject
        delete: true

  billing:                      # deleting a customer cancels their subscriptions; invoices stay
    type: http
    preset: stripe              # sweeperd preset stripe shows every call
    base_url: https://api.stripe.com
    auth: {bearer: {env: STRIPE_KEY}}
    find_by: email

  newsletter:
    type: http
    preset: mailchimp
    base_url: https://us6.api.mailchimp.com   # us6 is the end of your key
    auth: {bearer: {env: MAILCHIMP_KEY}}
    vars: {audience: a1b2c3d4e5}
    find_by: email

purposes:
  account:
    processors: [app, billing, newsletter]

triggers:
  # 14 days to change their mind, and everything is gone within 30.
  soft_delete: {wait: 14d, deadline: 30d}
  consent_withdrawal: {wait: 14d, deadline: 30d}
