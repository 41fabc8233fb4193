# {"ok":false,"error":"code","message","request_id"}
extends: none
max_attempts: 5
backoff: {base: 500ms, cap: 4s}
needs_key: [unsafe]
advice:
  no: [400, 401, 403, 404, 409, 422, balance_insufficient]
  yes: [429, 500, 503]
  idempotent: [502, 504]
catalogue:
  invalid_argument:
    statuses: [400]
    meaning: The request is malformed.
    action: Correct the request as the message says, then send it again.
  auth_required:
    statuses: [401]
    meaning: No credential came with the request.
    action: Send a key or token.
  invalid_credential:
    statuses: [401]
    meaning: The credential is wrong, expired or revoked.
    action: Replace the credential.
  rbac_denied:
    statuses: [403]
    meaning: The caller's role does not allow this.
    action: Ask an administrator for the role.
  mfa_required:
    statuses: [403]
    meaning: This call needs a second factor.
    action: Complete the second factor, then send the request again.
  scope_missing:
    statuses: [403]
    meaning: The credential lacks a scope that this call needs.
    action: Use a credential with that scope.
  not_found:
    statuses: [404]
    meaning: The resource does not exist, or this account cannot see it.
    action: Check the id and the path.
  conflict:
    statuses: [409]
    meaning: The request clashes with the resource's state or an earlier use of its key.
    action: Read the current state, then send a new request with a new key.
  validation_failed:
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
  upstream_error:
    statuses: [502]
    meaning: A service behind the API answered with an error.
    action: Retry with back-off and the same idempotency key, since the call may have taken effect.
  unavailable:
    statuses: [503]
    meaning: The service or something behind it is down for now.
    action: Retry with back-off.
  upstream_timeout:
    statuses: [504]
    meaning: A service behind the API did not answer in time.
    action: Retry with back-off and the same idempotency key, since the call may have taken effect.
  state_invalid:
    meaning: The OAuth state is unknown or has expired.
    action: Start the authorization again.
  code_exchange_failed:
    meaning: The authorization code could not be exchanged for a token.
    action: Start the authorization again.
  redirect_uri_mismatch:
    meaning: The redirect address is not the registered one.
    action: Use the registered address exactly.
  balance_insufficient:
    meaning: The account has too few credits for this call.
    action: Add credits, then send the request again.
