# {"success":false,"error":{"title","message","retryable","statusCode","code"}}; a stream ends with `event: error`.
extends: none
open_ended: true
advice:
  no: [400, 401, 402, 403, 404]
  yes: [409, 429, 500]
catalogue:
  NOT_FOUND:
    statuses: [404]
    meaning: The resource does not exist, or this account cannot see it.
    action: Check the id and the path.
  rate_limit:
    meaning: The stream was ended by a rate limit.
    action: Wait, then start the stream again.
  timeout:
    meaning: The stream ran out of time.
    action: Start the stream again, with a smaller request if it repeats.
