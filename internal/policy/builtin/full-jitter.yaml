# {"request_id","status":"error","usage","errors":[{"code","message"}]}
extends: none
max_attempts: 5
backoff: {kind: full_jitter, base: 500ms, cap: 16s}
advice:
  no: [400, 401, 402, 404]
  yes: [429, 502, 504]
  once: [500]
catalogue:
  INVALID_BODY:
    statuses: [400]
    meaning: The request is malformed.
    action: Correct the request as the message says, then send it again.
  UNAUTHORIZED:
    statuses: [401]
    meaning: The credential is missing or not valid.
    action: Send a valid key or token.
  KEY_REVOKED:
    statuses: [401]
    meaning: The API key was revoked.
    action: Create a new key and use it.
  OVER_QUOTA:
    statuses: [402]
    meaning: The account has used up its quota.
    action: Raise the quota, or wait until it renews.
  RATE_LIMITED:
    statuses: [429]
    meaning: Too many requests came in too short a time.
    action: Wait for the stated delay, or back off, then retry.
  INTERNAL:
    statuses: [500]
    meaning: The server failed unexpectedly.
    action: Retry once, and quote the request id if it fails again.
  UPSTREAM_ERROR:
    statuses: [502]
    meaning: A service behind the API answered with an error.
    action: Retry with jittered back-off.
  UPSTREAM_TIMEOUT:
    statuses: [504]
    meaning: A service behind the API did not answer in time.
    action: Retry with jittered back-off.
