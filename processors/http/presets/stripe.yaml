# Stripe customers. A ref is a customer's id, such as cus_NffrFeUfNV2Hib.
# Add the key:          auth: {bearer: {env: STRIPE_KEY}}
# To search by address: find_by: email
# For Connect:          Stripe-Account in headers
type: http
base_url: https://api.stripe.com
headers: {Stripe-Version: "2024-06-20"}
rate: 20  # Stripe's lowest limit, which is the one for searches

# The account's id is the same in live and test mode, so the mode is pinned too.
identify:
  - {path: /v1/account, id: "$.id"}
  - {path: /v1/balance, id: "$.livemode"}

# The list is current, but compares letter case. The search ignores case, but lags and also
# returns longer addresses. So both are used, and every result is compared again.
find:
  - path: "/v1/customers?email={value}&limit=100"
    refs: "$.data[*].id"
    match: "$.data[*].email"
    more: "$.has_more"
    next: "$.data[-1].id"
    page_param: starting_after
  - path: "/v1/customers?email={value|lower}&limit=100"
    refs: "$.data[*].id"
    match: "$.data[*].email"
    more: "$.has_more"
    next: "$.data[-1].id"
    page_param: starting_after
  - path: '/v1/customers/search?query=email:"{value}"&limit=100'
    refs: "$.data[*].id"
    match: "$.data[*].email"
    more: "$.has_more"
    next: "$.next_page"
    page_param: page

erase: {method: DELETE, path: "/v1/customers/{ref}"}

# A deleted customer stays readable. A 404 means a wrong id, account or mode, and is a failure.
look:
  path: "/v1/customers/{ref}"
  gone: [{status: 200, json: {"$.id": "{ref}", "$.deleted": true}}]
  present: [{status: 200, json: {"$.id": "{ref}", "$.deleted": null}}]

side_effects: >-
  Stripe cancels the customer's active subscriptions at once, and removes their card details.
stays: >-
  Stripe keeps finalized invoices and charges, with the email address and billing details on them,
  and the payments of guest checkouts. Its events stay readable for 30 days.
