// What the API's names are called on screen.

/** @type {Record<string, string>} */
export const fields = {
  api: "API", code: "Code", class: "Class", status: "Status", route: "Route", customer: "Customer", client: "Client",
  request_id: "Request id", idempotency_key: "Idempotency key", trace_id: "Trace id", operation_id: "Operation id", fingerprint: "Fingerprint",
  q: "Message", kind: "Kind", reason: "Reason",
};

/** @type {Record<string, string>} */
export const violations = {
  not_retryable: "Not retryable", unsafe_retry: "Unsafe retry", ignored_retry_after: "Ignored Retry-After",
  too_many_attempts: "Too many attempts", no_backoff: "No back-off",
};

/** @type {Record<string, string>} */
export const advice = { yes: "Retry", no: "Don’t retry", once: "Retry once", idempotent: "Retry with a key", maybe: "No rule" };

/** @type {Record<string, string>} */
export const findingKinds = {
  charged_on_error: "Charged on error", double_charge: "Double charge", over_refund: "Over-refund",
  repeated_debit: "Repeated debit", unmatched_refund: "Unmatched refund",
};

/** The values of filters that take only some. @type {Record<string, string[]>} */
export const choices = {
  class: ["authentication", "insufficient_credits", "not_found", "conflict", "rate_limit", "bad_request", "service_unavailable", "network", "in_band", "unknown"],
  kind: Object.keys(findingKinds),
  reason: ["malformed", "invalid_field", "no_outcome", "too_large", "too_old", "in_future"],
};

/** The key of the series that holds all beyond the limit. */
export const other = "(other)";

/** @param {string} key */
export const keyName = (key) => key || "(none)";
