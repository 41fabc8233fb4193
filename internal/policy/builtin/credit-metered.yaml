# {"error":{"code","message","request_id"}}, also inside MCP errors.
extends: none
max_attempts: 5
backoff: {base: 1s, cap: 60s}
advice:
  no: [400, 401, 402, 403, 404]
  yes: [429, 5xx]
catalogue:
  bad_request:
    statuses: [400]
    meaning: The request is malformed.
    action: Correct the request as the message says, then send it again.
  unauthenticated:
    statuses: [401]
    meaning: The credential is missing or not valid.
    action: Send a valid key or token.
  insufficient_credits:
    statuses: [402]
    meaning: The account has too few credits for this call.
    action: Add credits, then send the request again.
  forbidden:
    statuses: [403]
    meaning: The credential may not do this.
    action: Use a credential with the right access, or ask the account's owner for it.
  not_found:
    statuses: [404]
    meaning: The resource does not exist, or this account cannot see it.
    action: Check the id and the path.
  unprocessable:
    statuses: [422]
    meaning: The request is well formed, but its values were refused.
    action: Correct the values that the message names.
  rate_limited:
    statuses: [429]
    meaning: Too many requests came in too short a time.
    action: Wait for the stated delay, or back off, then retry.
  internal:
    statuses: [500]
    meaning: The server failed unexpectedly.
    action: Retry with back-off, and quote the request id if it goes on.
  unavailable:
    statuses: [503, 502, 504]
    meaning: The service or something behind it is down for now.
    action: Retry with back-off.
