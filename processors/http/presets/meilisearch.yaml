# Documents in one Meilisearch index. A ref is a document's id.
# Add the server:       base_url: http://127.0.0.1:7700
# Add the key:          auth: {bearer: {env: MEILI_KEY}}, with documents.get, documents.delete and indexes.get
# To search by address: find_by: email, or by the subject's id: find_by: subject
type: http
vars:
  index: ""           # the index's uid
  primary_key: id
  field: "{find_by}"  # the attribute to search; it must be in filterableAttributes

# createdAt changes when the index is made again or swapped. Then run: sweeperd init --repin NAME
identify:
  path: "/indexes/{index}"
  id: ["$.uid", "$.createdAt"]
  # With another primary key, the ids that find reads could name other people's documents.
  expect:
    - {status: 200, json: {"$.primaryKey": "{primary_key}"}}
    - {status: 200, json: {"$.primaryKey": null}}  # an index that has had no document yet

# Meilisearch answers "not found" to an impossible id, so such a ref is refused.
ref_pattern: "[A-Za-z0-9_-]{1,512}"

# /search would also return similar values, and a GET would write the value into the server's log.
find:
  method: POST
  path: "/indexes/{index}/documents/fetch"
  body: {filter: '{field} = "{value}"', fields: ["{primary_key}", "{field}"], limit: 1000}
  refs: "$.results[*]['{primary_key}']"
  match: "$.results[*]['{field}']"
  more: "$.total"
  next: offset

# The delete is accepted even for a missing document, and is carried out later.
# Deleting by filter would keep the value in the task history.
look_first: true
erase: {method: DELETE, path: "/indexes/{index}/documents/{ref}"}
settles_within: 10min

look:
  path: "/indexes/{index}/documents/{ref}"
  gone: [{status: 404, json: {"$.code": document_not_found}}]
  present: [{status: 200, json: {"$['{primary_key}']": "{ref}"}}]

side_effects: >-
  Meilisearch adds a task to its history for each deleted document.
stays: >-
  Meilisearch can keep the deleted text in the index's file on disk. Dumps, snapshots and other indexes
  are separate copies.
