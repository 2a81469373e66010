# Auth0 users. A ref is a user's id, such as auth0|64f1c2d3e4a5b6c7d8e9f0a1.
# Add the tenant:       base_url: https://TENANT.eu.auth0.com
# Add to oauth2:        client_id and client_secret of an application with read:users and delete:users
# To search by address: find_by: email
type: http
auth:
  oauth2:
    token_url: /oauth/token
    # With a custom domain in base_url, write the tenant's own domain here.
    params: {audience: "{base_url}/api/v2/"}
rate: 2  # the limit of free and non-production tenants
reset_header: X-RateLimit-Reset

# Auth0 has no call that gives a tenant's id, so the domain and the audience are pinned.
# This call shows that the Management API itself answers, and that it accepts the token.
identify:
  path: /api/v2/users/auth0%7Csweeperd-nobody
  expect: [{status: 404, json: {"$.errorCode": inexistent_user}}]

# users-by-email is current, but compares letter case. The search ignores case, but lags.
find:
  - {path: "/api/v2/users-by-email?email={value}", refs: "$[*].user_id", match: "$[*].email"}
  - {path: "/api/v2/users-by-email?email={value|lower}", refs: "$[*].user_id", match: "$[*].email"}
  - path: '/api/v2/users?q=email:"{value}"&search_engine=v3&per_page=100'
    refs: "$[*].user_id"
    match: "$[*].email"
    cap: 100

# The delete answers 204 whether or not the user exists, so only a look can tell.
look_first: true
erase: {method: DELETE, path: "/api/v2/users/{ref}"}

look:
  path: "/api/v2/users/{ref}"
  gone: [{status: 404, json: {"$.errorCode": inexistent_user}}]
  present: [{status: 200, json: {"$.user_id": "{ref}"}}]

side_effects: >-
  Auth0 also deletes the accounts that are linked to the user, and adds an entry to the tenant's log.
stays: >-
  Auth0 keeps tenant logs for up to 30 days, and access tokens stay valid until they expire.
  An identity that is linked to another user stays with that user.
  A custom database keeps its row unless its delete script removes it.
