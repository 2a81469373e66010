# A service makes a talking avatar from a person's photos and cloned voice, under the GDPR.
# A withdrawal ends all use at once, and the data goes 30 days later.
# A starting point, not legal advice.

timezone: Europe/Berlin
request_deadline: 1mo           # to answer a person who asks for their data or for its erasure

processors:
  photos:
    type: files
    root: photos
    subject_dir: "{subject}"
  voices:
    type: elevenlabs            # an item's ref is the voice id
    api_key: {env: ELEVENLABS_API_KEY}
    base_url: https://api.elevenlabs.io
    delete_history: true        # the audio that was made with a voice goes too

purposes:
  biometric:                    # no retain: the consent stands until it is withdrawn
    processors: [photos, voices]

triggers:
  # `sweeperd check` warns that this leaves under a day for retries. 28d would leave two more.
  consent_withdrawal: {wait: 30d, deadline: 30d, approvals: 0}

# The application sends its events with the first token, and asks before each use of an avatar:
#   GET /v1/subjects/ID/access?purpose=biometric
tokens:
  - {name: avatar-app, role: app, secret: {file: tokens/avatar-app}}
  - {name: ops-1, role: operator, secret: {file: tokens/ops-1}}

# To tell the person when their data is gone:
# notify:
#   - {url: "https://app.example/hooks/sweeperd", secret: {env: HOOK_SECRET}}
