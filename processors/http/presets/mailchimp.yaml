# Contacts in one Mailchimp audience. A ref is a contact's email address, or its MD5 hash.
# Add the key:          auth: {bearer: {env: MAILCHIMP_KEY}}
# To search by address: find_by: email
type: http
vars:
  audience: ""  # the audience's id
  dc: ""        # the end of the key, such as us6
base_url: "https://{dc}.api.mailchimp.com"
timeout: 2min

# A wrong audience gives the same 404 as a deleted contact, so the audience must be seen to exist.
identify:
  - {path: "/3.0/?fields=account_id", id: "$.account_id"}
  - {path: "/3.0/lists/{audience}?fields=id", id: "$.id"}

ref_pattern: "[0-9a-f]{32}"
ref_of_email: "{ref|lower|md5}"

# A contact's id follows from its address, so this needs no search index, and finds archived contacts too.
find:
  path: "/3.0/lists/{audience}/members/{value|lower|md5}"
  refs: "$.id"
  match: "$.email_address"
  gone: [{status: 404, json: {"$.title": Resource Not Found}}]

# A plain DELETE would only archive the contact. What a second permanent delete answers is not documented.
look_first: true
erase: {method: POST, path: "/3.0/lists/{audience}/members/{ref}/actions/delete-permanent"}

look:
  path: "/3.0/lists/{audience}/members/{ref}"
  gone: [{status: 404, json: {"$.title": Resource Not Found}}]
  present: [{status: 200}]  # an archived contact is still there

side_effects: >-
  Mailchimp never lets the address be imported into the audience again. Only the person can return, through a Mailchimp form.
stays: >-
  Mailchimp keeps the person's contacts in other audiences. It does not say what becomes of shop
  customers, orders, conversations and Transactional mail, so they may stay too.
