# Where APIs put things. Names in a body match in any letter case, with or without _ and -, so errorCode is error_code.
# Within a list, the earlier name wins.

# Objects and lists that are searched. Of a list only the first entry counts, except for those under `lists`.
containers: [error, errors, err, fault, detail, details, extensions, meta, metadata, innererror, data, response, result,
  responsemetadata, responsestatus, status, message, messages, errorresponse, errorinfo, errordetail, errordetails, errorlist,
  odata.error, envelope, body, code, subcode, reason, issue, issues, parameters, exception, problem, cause, violations,
  validationerrors, errormessages, embedded, requesterror, serviceexception, header, context, info, failure, reasons, sys]
lists: [details]
# These may hold the API's own data, so they are searched last, and a second-tier name in them is doubtful.
payloads: [data, result, meta, metadata, context, info, parameters, header, sys]
# An unknown name that ends like one of these, such as api_error_code, counts as that name, just behind it.
endings: [errorcode, errorcodes, errormessage, errortype, errordetails, exceptiontype, requestid, traceid, correlationid, error, errors,
  exception, fault, response]

# A better tier wins, then the shallower place.
code:
  - [errorcode, errcode, code, errorname, scimtype, serviceerrorcode, error, err, errorkey, errorslug, .tag, errornum, errornumber,
     errno, errorno, retcode, returncode, resultcode, responsecode, faultcode, exceptioncode, reasoncode, messagecode, ecode]
  - [reason, issue, errorcodes, errorid, errortype, errorclass, exceptiontype, exctype, type, statuscode, errorcategory, category, subcode,
     classification]
# These names have other uses, so a value counts only if it looks like a code: UPPER_SNAKE, or holding one of `failure_stems`.
doubtful_code: [status, name, id, messageid, key, slug, label, kind, exception, value, title, message, errormessage, msg,
  detail, errors, result]
failure_stems: [error, exception, fault, fail, invalid, denied, unauth, forbid, notfound, notallowed, notsupported, notauth,
  notexist, nosuch, missing, exceed, limit, expired, conflict, badrequest, unknown, required, unavailable, unsupported,
  unprocessable, timeout, toomany, insufficient, already, duplicate, malformed, throttl, declin, reject, violation]
# Values that say nothing that the failure itself does not.
vague: [error, errors, err, fail, failed, failure, fatal, exception, fault, "false", "true", "null", none, ko, nok, notok, field, "about:blank"]
# A type that is one of these addresses only points at a status or a manual.
vague_addresses: [ietf.org/, rfc-editor.org/, w3.org/, httpstatus, developer.mozilla.org/, google.rpc., problem-with-message]

# The shallower place wins, then the earlier name.
message: [message, errormessage, errmsg, errormsg, msg, errordescription, errorsummary, detail, description, faultstring,
  longmessage, messagetext, errortext, errordetail, statusmessage, statusmsg, retmsg, resultmsg, resultmessage, responsemessage, exceptionmessage,
  developermessage, usermessage, displaymessage, localizedmessage, diagnostics, error, err, errors, errormessages, nonfielderrors,
  reason, info, text, title, summary, explanation, details, messages, value, statustext, data]

request_id: [requestid, reqid, xrequestid, requestuuid]
# Used for a failure that has no request id in its body or headers.
other_id: [debugid, pspreference, fbtraceid, rayid, errorid, traceid, correlationid, logid, trackingid, referenceid, supportid,
  incidentid, activityid, logref, operationid, cfray]

retryable: [retryable, retriable, isretryable, isretriable, shouldretry, canretry, istransient]
delay_ms: [retryafterms, retryaftermillis, retryaftermilliseconds, retrydelayms, retryinms, backoffms]
delay_s: [retryafter, retryafterseconds, retryaftersecs, retryaftersec, retrydelay, retrydelayseconds, retryin, retryinseconds,
  backoff, waitseconds, retryat]
status: [status, statuscode, httpstatus, httpstatuscode, httpcode, code, errorcode]

# What shows a failure at the top of a response whose status does not.
signs:
  flag: [ok, success, issuccess, successful, succeeded]       # false fails; true outranks every other sign
  error_flag: [iserror, haserror, haserrors]                   # true fails
  error: [error, errors, err, fault, errorresponse, odata.error, errormessage, errormessages, errordescription]
  error_code: [errorcode, errcode, errno, errorno, retcode]    # anything but a success's value fails
  verdict: [status, stat, result, outcome, ack, resultcode]    # one of `failure_words` fails
  label: [type, object, event]                                 # "error" fails
  code: [code, statuscode, resultcode, responsecode]           # fails with a message and no payload
  wrapper: [response, envelope, body, responsestatus, responsemetadata, messages, json] # looked into when capitalised or alone
  # A thing with an identity and a state, such as a job, may report its own failure in a call that succeeded.
  identity: [id, uuid, sid, uid, jobid, taskid, runid, taskuid, batchid, messageid, paymentid, orderid, transactionid, name, url]
  state: [status, state, done, object, created, createdat, timestamp, level]
  # Beside a code and a message, these are no payload.
  neutral: [time, timestamp, path, requestid, traceid, logid, hostid, recommend, type, details]
failure_words: [error, fail, failed, failure, ko, nok, notok, "false"]
success_words: [ok, success, succeeded, successful, succeed, done, none, noerror, noerrors, "null", nil, created, accepted, na, n/a, 成功, 操作成功]
success_numbers: ["1", "1000", "2000", "10000", "20000", "100000"]

# A record with one of these keys and no `body` is itself a response.
markers: [error, errors, ok, success, jsonrpc, errorcode, errcode, errormessage, errormessages, errortype, errordescription, errmsg,
  detail, title, fault, statuscode, iserror, scimtype, odata.error, errorresponse, nonfielderrors, debugid]

headers:
  code: [x-ms-error-code, x-amzn-errortype, x-amz-error-code, x-error-code, error-code, x-error-type, x-clickhouse-exception-code,
    x-vercel-error, grpc-status]
  message: [grpc-message, x-error-message, x-amz-error-message, x-amzn-errormessage]
  # Any other name that ends in request-id, requestid or req-id comes after these.
  request_id: [request-id, x-request-id, x-amzn-requestid, x-amz-request-id, x-ms-request-id]
  other_id: [paypal-debug-id, x-correlation-id, correlation-id, x-trace-id, trace-id, x-fb-trace-id, x-transaction-id, x-ms-activity-id,
    x-tt-logid, x-vercel-id, x-amzn-trace-id, cf-ray, x-amz-cf-id]
  retryable: [x-should-retry, stripe-should-retry, x-retryable]
  delay_ms: [retry-after-ms, x-ms-retry-after-ms, x-retry-after-ms, grpc-retry-pushback-ms]
  delay_s: [retry-after, x-retry-after, x-ratelimit-retry-after, x-rate-limit-retry-after, x-retry-in]
  replayed: [idempotent-replayed, idempotency-replayed, x-idempotent-replayed, x-idempotency-replayed]
  # Kept as well as those above and the rate-limit headers.
  kept: [content-type, date, www-authenticate, server, via, allow, traceparent, deprecation, sunset]
