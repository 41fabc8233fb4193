# A line is in the first format for which it has a `status` path and one of the `signs`.
# Of each list of paths the first that holds a value counts. A path matches nested and dotted keys alike.
- name: kong
  signs: [started_at, latencies.request]
  status: [response.status]
  start: [started_at]
  duration: [latencies.request ms]
  request_headers: request.headers
  response_headers: response.headers
  fields:
    method: [request.method]
    path: [request.uri, request.url]
    request_id: [request.id, correlation_id]
    customer: [consumer.username, consumer.custom_id, consumer.id]
- name: envoy
  signs: [start_time, response_flags]
  status: [response_code]
  needs: [method, path]
  start: [start_time, timestamp, time]
  duration: [duration ms]
  attributes: [response_flags, response_code_details, route_name]
  fields:
    method: [method, ":method"]
    path: [path, x-envoy-origin-path, ":path"]
    request_id: [request_id, x-request-id, x_request_id]
    client: [user_agent, user-agent]
- name: traefik
  signs: [DownstreamStatus]
  status: [DownstreamStatus]
  start: [StartUTC, StartLocal]
  end: [time]
  duration: [Duration ns]
  attributes: [RouterName]
  fields:
    method: [RequestMethod]
    path: [RequestPath]
    request_id: [downstream_X-Request-Id, request_X-Request-Id, origin_X-Request-Id]
    customer: [ClientUsername]
    client: [request_User-Agent]
    idempotency_key: [request_Idempotency-Key]
    trace_id: [TraceId]
- name: cloudflare
  signs: [EdgeResponseStatus]
  status: [EdgeResponseStatus]
  start: [EdgeStartTimestamp]
  end: [EdgeEndTimestamp]
  duration: [EdgeTimeToFirstByteMs ms, OriginResponseDurationMs ms, OriginResponseTime ns]
  span: true
  request_headers: RequestHeaders
  response_headers: ResponseHeaders
  fields:
    method: [ClientRequestMethod]
    path: [ClientRequestPath, ClientRequestURI]
    request_id: [RayID]
    client: [ClientRequestUserAgent]
- name: google-cloud
  signs: [httpRequest.requestMethod, httpRequest.requestUrl, httpRequest.status]
  status: [httpRequest.status]
  status_left_out: "0"
  start: [timestamp, time]
  duration: [httpRequest.latency s]
  attributes: [jsonPayload.statusDetails]
  fields:
    method: [httpRequest.requestMethod]
    path: [httpRequest.requestUrl]
    client: [httpRequest.userAgent]
    trace_id: [trace]
- name: ecs
  signs: [http.response.status_code]
  status: [http.response.status_code]
  start: [event.start, "@timestamp"]
  duration: [event.duration ns]
  request_headers: http.request.headers
  response_headers: http.response.headers
  fields:
    method: [http.request.method]
    route: [http.route]
    path: [url.path, url.original, url.full]
    request_id: [http.request.id]
    customer: [user.id, user.name]
    client: [user_agent.original]
    trace_id: [trace.id]
    body: [http.response.body.content]
  on_failure:
    code: [error.code]
    message: [error.message]
- name: pino
  signs: [responseTime, req.method]
  status: [res.statusCode]
  end: [time]
  duration: [responseTime ms]
  request_headers: req.headers
  response_headers: res.headers
  counted_ids: true
  fields:
    method: [req.method]
    path: [req.url]
    request_id: [req.id, reqId]
  on_failure:
    code: [err.code]
    message: [err.message]
- name: caddy
  signs: [request.uri]
  status: [status]
  end: [ts]
  duration: [duration s]
  request_headers: request.headers
  response_headers: resp_headers
  fields:
    method: [request.method]
    path: [request.uri]
    customer: [user_id]
- name: api-gateway
  signs: [httpMethod, routeKey, resourcePath, requestTimeEpoch]
  status: [status]
  start: [requestTimeEpoch, requestTime]
  duration: [responseLatency ms, integrationLatency ms]
  fields:
    method: [httpMethod]
    route: [resourcePath, routeKey]
    path: [path]
    request_id: [requestId, extendedRequestId]
    customer: [principalId, user, caller, apiKeyId]
    client: [userAgent]
  on_failure:
    code: [errorResponseType, responseType, error.responseType]
    message: [errorMessage, error.message, integrationErrorMessage]
- name: nginx
  signs: [request_time, time_iso8601, time_local, msec, request_method, request_uri, duration_s, request, body_bytes_sent, verb,
    http_user_agent, upstream_response_time]
  status: [status, response]
  end: [msec, time_iso8601, time_local, time, timestamp, "@timestamp"]
  duration: [request_time s, duration_s s]
  request_line: request
  fields:
    method: [request_method, method, verb, request_type]
    path: [request_uri, uri, request_path, url]
    request_id: [request_id, req_id, http_x_request_id, sent_http_x_request_id]
    customer: [remote_user]
    client: [http_user_agent, user_agent, agent]
    idempotency_key: [http_idempotency_key]
