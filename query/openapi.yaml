openapi: 3.0.3
info:
  title: errledger
  version: '1'
  description: >-
    Errors, retries and credit refunds of an API, per request and per error code.
    Times are RFC 3339 in UTC. Credits are exact decimals with up to six places. An unknown parameter is a 400.
  license: {name: Apache-2.0}
security:
  - bearer: []
  - {}
paths:
  /v1/requests/{request_id}:
    get:
      operationId: lookUpRequest
      summary: Look a request up by its id
      description: Needs no time range. 404 if neither a request nor a ledger event has the id.
      parameters:
        - {name: request_id, in: path, required: true, schema: {type: string}}
        - $ref: '#/components/parameters/api'
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Lookup'}
        default: {$ref: '#/components/responses/Error'}
  /v1/requests:
    get:
      operationId: searchRequests
      summary: Search requests
      description: Newest first.
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/api'
        - $ref: '#/components/parameters/code'
        - $ref: '#/components/parameters/class'
        - $ref: '#/components/parameters/status'
        - $ref: '#/components/parameters/route'
        - $ref: '#/components/parameters/customer'
        - $ref: '#/components/parameters/client'
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/cursor'
        - {name: request_id, in: query, description: "The request id.", schema: {type: string}}
        - {name: idempotency_key, in: query, description: "The idempotency key.", schema: {type: string}}
        - {name: trace_id, in: query, description: "The trace id.", schema: {type: string}}
        - {name: q, in: query, description: "Text in the message, in any letter case.", schema: {type: string}}
        - {name: failed, in: query, description: "Only failures, or only successes.", schema: {type: boolean}}
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Requests'}
        default: {$ref: '#/components/responses/Error'}
  /v1/trends/errors:
    get:
      operationId: errorTrend
      summary: Requests and errors over time
      description: Code, class and status narrow the errors and never the requests that they are divided by.
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/api'
        - $ref: '#/components/parameters/code'
        - $ref: '#/components/parameters/class'
        - $ref: '#/components/parameters/status'
        - $ref: '#/components/parameters/route'
        - $ref: '#/components/parameters/customer'
        - $ref: '#/components/parameters/client'
        - $ref: '#/components/parameters/step'
        - $ref: '#/components/parameters/by'
        - $ref: '#/components/parameters/series'
        - {name: sort, in: query, description: "The measure that ranks the series.", schema: {type: string, enum: [errors, requests, traffic]}}
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/ErrorTrend'}
        default: {$ref: '#/components/responses/Error'}
  /v1/trends/retries:
    get:
      operationId: retryTrend
      summary: Retries over time
      description: Retries count under the time and dimensions of the failure that was retried.
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/api'
        - $ref: '#/components/parameters/code'
        - $ref: '#/components/parameters/class'
        - $ref: '#/components/parameters/status'
        - $ref: '#/components/parameters/route'
        - $ref: '#/components/parameters/customer'
        - $ref: '#/components/parameters/client'
        - $ref: '#/components/parameters/step'
        - $ref: '#/components/parameters/by'
        - $ref: '#/components/parameters/series'
        - {name: sort, in: query, description: "The measure that ranks the series.", schema: {type: string, enum: [retries, errors, recovered, wait_ms, not_retryable, unsafe_retry, ignored_retry_after, too_many_attempts, no_backoff]}}
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/RetryTrend'}
        default: {$ref: '#/components/responses/Error'}
  /v1/trends/credits:
    get:
      operationId: creditTrend
      summary: Credits over time
      description: Refunds count at their own time, and all else at the request's.
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/api'
        - $ref: '#/components/parameters/code'
        - $ref: '#/components/parameters/class'
        - $ref: '#/components/parameters/status'
        - $ref: '#/components/parameters/route'
        - $ref: '#/components/parameters/customer'
        - $ref: '#/components/parameters/client'
        - $ref: '#/components/parameters/step'
        - $ref: '#/components/parameters/by'
        - $ref: '#/components/parameters/series'
        - {name: sort, in: query, description: "The measure that ranks the series.", schema: {type: string, enum: [refunded, outstanding, debited, owed, refunds]}}
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/CreditTrend'}
        default: {$ref: '#/components/responses/Error'}
  /v1/findings:
    get:
      operationId: listFindings
      summary: List findings
      description: Newest first. The CSV holds every finding that matches, whatever the limit.
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/api'
        - $ref: '#/components/parameters/code'
        - $ref: '#/components/parameters/class'
        - $ref: '#/components/parameters/status'
        - $ref: '#/components/parameters/route'
        - $ref: '#/components/parameters/customer'
        - $ref: '#/components/parameters/client'
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/cursor'
        - {name: kind, in: query, description: "Kinds of finding.", schema: {type: array, items: {type: string, enum: [charged_on_error, double_charge, over_refund, repeated_debit, unmatched_refund]}}}
        - {name: open, in: query, description: "With credits outstanding, or without.", schema: {type: boolean}}
        - {name: format, in: query, description: "The form of the answer.", schema: {type: string, enum: [json, csv]}}
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Findings'}
            text/csv:
              schema: {type: string}
        default: {$ref: '#/components/responses/Error'}
  /v1/codes:
    get:
      operationId: listCodes
      summary: List the error codes seen
      description: The commonest first, with what the server does against its own catalogue.
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/api'
        - $ref: '#/components/parameters/code'
        - $ref: '#/components/parameters/class'
        - $ref: '#/components/parameters/status'
        - $ref: '#/components/parameters/route'
        - $ref: '#/components/parameters/client'
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Codes'}
        default: {$ref: '#/components/responses/Error'}
  /v1/rejects:
    get:
      operationId: listRejects
      summary: List rejected records
      description: Newest first. Only an admin gets a record's bytes.
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/api'
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/cursor'
        - {name: reason, in: query, description: "Reasons.", schema: {type: array, items: {type: string, enum: [malformed, invalid_field, no_outcome, too_large, too_old, in_future]}}}
        - {name: request_id, in: query, description: "The request id.", schema: {type: string}}
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Rejects'}
        default: {$ref: '#/components/responses/Error'}
  /v1/status:
    get:
      operationId: getStatus
      summary: Say how far the trends have caught up
      description: Answers during an outage too, with warnings.
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Status'}
        default: {$ref: '#/components/responses/Error'}
  /v1/rebuild:
    post:
      operationId: rebuild
      summary: Derive stored events again
      description: Needs the admin role. Applies the server's present policies. Follow it by rebuild_steps in the status.
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Rebuild'}
        default: {$ref: '#/components/responses/Error'}
  /healthz:
    get:
      operationId: health
      summary: Say that the process is alive
      description: Needs no token.
      security: []
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Health'}
        default: {$ref: '#/components/responses/Error'}
  /readyz:
    get:
      operationId: ready
      summary: Say whether the process can do its work
      description: Needs no token. 503 if not.
      security: []
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Health'}
        default: {$ref: '#/components/responses/Error'}
  /metrics:
    get:
      operationId: metrics
      summary: errledger's own metrics, for Prometheus
      responses:
        '200':
          description: The answer.
          content:
            text/plain: {}
        default: {$ref: '#/components/responses/Error'}
  /openapi.yaml:
    get:
      operationId: openAPI
      summary: This document
      responses:
        '200':
          description: The answer.
          content:
            application/yaml: {}
        default: {$ref: '#/components/responses/Error'}
components:
  securitySchemes:
    bearer: {type: http, scheme: bearer}
  responses:
    Error:
      description: An error. A 429 or 503 comes with Retry-After.
      content:
        application/json:
          schema: {$ref: '#/components/schemas/Error'}
  parameters:
    from: {name: from, in: query, description: "Inclusive: RFC 3339, a date, or like now-6h. An hour before `to` for trends, else the beginning.", schema: {type: string}}
    to: {name: to, in: query, description: "Exclusive. Now by default.", schema: {type: string}}
    api: {name: api, in: query, description: "APIs.", schema: {type: array, items: {type: string}}}
    code: {name: code, in: query, description: "Error codes.", schema: {type: array, items: {type: string}}}
    class: {name: class, in: query, description: "Classes of error.", schema: {type: array, items: {type: string}}}
    status: {name: status, in: query, description: "HTTP statuses, 0 for no response, or none.", schema: {type: array, items: {type: string}}}
    route: {name: route, in: query, description: "Route templates.", schema: {type: array, items: {type: string}}}
    customer: {name: customer, in: query, description: "Customers.", schema: {type: array, items: {type: string}}}
    client: {name: client, in: query, description: "SDKs or user agents.", schema: {type: array, items: {type: string}}}
    limit: {name: limit, in: query, description: "Items on a page.", schema: {type: integer, minimum: 1, maximum: 1000, default: 100}}
    cursor: {name: cursor, in: query, description: "The next_cursor of the page before.", schema: {type: string}}
    step: {name: step, in: query, description: "Whole minutes, like 5m, 1h or 1d. Chosen from the range by default.", schema: {type: string}}
    by: {name: by, in: query, description: "What the series are split by.", schema: {type: string, enum: [code, class, status, api, route, customer, client], default: code}}
    series: {name: limit, in: query, description: "Series. The rest fold into (other).", schema: {type: integer, minimum: 1, maximum: 1000, default: 20}}
  schemas:
    Error:
      type: object
      required: [error]
      properties:
        error: {$ref: '#/components/schemas/ErrorDetail'}
    ErrorDetail:
      type: object
      required: [code, message, request_id]
      properties:
        code: {type: string}
        message: {type: string}
        request_id: {type: string}
    Health:
      type: object
      required: [status]
      properties:
        status: {type: string}
    Request:
      type: object
      required: [kind, time, api, request_id, status, duration_ms, failed, credits]
      properties:
        kind: {type: string}
        time: {type: string, format: date-time}
        api: {type: string}
        request_id: {type: string}
        event_id: {type: string}
        customer: {type: string}
        client: {type: string}
        trace_id: {type: string}
        method: {type: string}
        route: {type: string}
        status: {type: integer, nullable: true}
        duration_ms: {type: integer}
        failed: {type: boolean}
        code: {type: string, nullable: true}
        class: {type: string, nullable: true}
        advice: {type: string, enum: ['yes', 'no', once, idempotent, maybe, null], nullable: true}
        message: {type: string, nullable: true}
        retryable: {type: boolean, nullable: true}
        retry_after_ms: {type: integer, nullable: true}
        operation_id: {type: string}
        idempotency_key: {type: string}
        fingerprint: {type: string}
        credits: {type: number}
        replayed: {type: boolean}
        reason: {type: string}
        headers: {type: object, additionalProperties: {type: string}}
        attributes: {type: object, additionalProperties: {type: string}}
        body: {nullable: true, description: "The masked response of a failure."}
        warnings: {type: array, items: {type: string}}
    Requests:
      type: object
      required: [items, next_cursor]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Request'}}
        next_cursor: {type: string, nullable: true}
    Lookup:
      type: object
      required: [request_id, matches, truncated, unmatched, findings, explanation]
      properties:
        request_id: {type: string}
        matches: {type: array, items: {$ref: '#/components/schemas/Match'}, description: "Oldest first."}
        truncated: {type: boolean, description: "Only the latest 100 matches are given."}
        unmatched: {type: array, items: {$ref: '#/components/schemas/LedgerEvent'}, description: "Ledger events that have no request."}
        findings: {type: array, items: {$ref: '#/components/schemas/Finding'}, description: "Those of the unmatched events."}
        explanation: {type: string, description: "That of the latest match, or of the unmatched events."}
    Match:
      allOf:
        - {$ref: '#/components/schemas/Request'}
        - type: object
          required: [expired, meaning, action, link, observer, attempts, attempts_truncated, ledger, findings, explanation, reply]
          properties:
            expired: {type: boolean, description: "The request is past its retention, and only what the ledger needs is left."}
            meaning: {type: string}
            action: {type: string}
            link: {$ref: '#/components/schemas/Link'}
            observer: {type: boolean, description: "A second record of a request, whose chain is that of the first."}
            attempts: {type: array, items: {$ref: '#/components/schemas/Attempt'}}
            attempts_truncated: {type: boolean, description: "The chain goes on beyond 50 attempts on either side."}
            ledger: {$ref: '#/components/schemas/Ledger'}
            findings: {type: array, items: {$ref: '#/components/schemas/Finding'}}
            explanation: {type: string, description: "For support."}
            reply: {type: string, description: "For the customer."}
    Link:
      type: object
      required: [field, value, inferred]
      properties:
        field: {type: string, enum: [operation_id, idempotency_key, fingerprint, request_id]}
        value: {type: string}
        inferred: {type: boolean}
    Attempt:
      type: object
      required: [request_id, time, status, code, failed, duration_ms, retry_after_ms, wait_ms, violation, fix, current]
      properties:
        request_id: {type: string}
        time: {type: string, format: date-time}
        status: {type: integer, nullable: true}
        code: {type: string, nullable: true}
        failed: {type: boolean}
        duration_ms: {type: integer}
        retry_after_ms: {type: integer, nullable: true}
        wait_ms: {type: integer, nullable: true, description: "From the end of the attempt before."}
        violation: {type: string, enum: [not_retryable, unsafe_retry, ignored_retry_after, too_many_attempts, no_backoff, null], nullable: true}
        fix: {type: boolean}
        current: {type: boolean, description: "The request that was looked up."}
    Ledger:
      type: object
      required: [code, debited, refunded, owed, outstanding, events, truncated]
      properties:
        code: {type: string, description: "What the credits count under."}
        debited: {type: number}
        refunded: {type: number}
        owed: {type: number}
        outstanding: {type: number}
        events: {type: array, items: {$ref: '#/components/schemas/LedgerEvent'}}
        truncated: {type: boolean, description: "Only the latest 1000 events are given."}
    LedgerEvent:
      type: object
      required: [kind, time, api, request_id, credits]
      properties:
        kind: {type: string, enum: [debit, refund]}
        time: {type: string, format: date-time}
        api: {type: string}
        request_id: {type: string}
        event_id: {type: string}
        credits: {type: number}
        reason: {type: string}
        attributes: {type: object, additionalProperties: {type: string}}
    Finding:
      type: object
      required: [kind, api, request_id, customer, route, code, time, debited, refunded, owed, outstanding]
      properties:
        kind: {type: string, enum: [charged_on_error, double_charge, over_refund, repeated_debit, unmatched_refund]}
        api: {type: string}
        request_id: {type: string}
        customer: {type: string}
        route: {type: string}
        code: {type: string}
        time: {type: string, format: date-time}
        debited: {type: number}
        refunded: {type: number}
        owed: {type: number}
        outstanding: {type: number}
        original_request_id: {type: string}
        original_refunded: {type: number}
        warning: {type: string}
    Findings:
      type: object
      required: [items, next_cursor]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Finding'}}
        next_cursor: {type: string, nullable: true}
    ErrorMeasures:
      type: object
      required: [requests, errors, error_ratio, errors_per_s]
      properties:
        requests: {type: integer}
        errors: {type: integer}
        error_ratio: {type: number, nullable: true, description: "Null where there is no denominator."}
        errors_per_s: {type: number}
    ErrorPoint:
      allOf:
        - {$ref: '#/components/schemas/ErrorMeasures'}
        - type: object
          required: [time]
          properties:
            time: {type: string, format: date-time}
    ErrorSeries:
      type: object
      required: [key, total, points]
      properties:
        key: {type: string}
        total: {$ref: '#/components/schemas/ErrorMeasures'}
        points: {type: array, items: {$ref: '#/components/schemas/ErrorPoint'}}
    ErrorTrend:
      type: object
      required: [from, to, step_s, by, total, points, series]
      properties:
        from: {type: string, format: date-time}
        to: {type: string, format: date-time}
        step_s: {type: integer}
        by: {type: string}
        total: {$ref: '#/components/schemas/ErrorMeasures'}
        points: {type: array, items: {$ref: '#/components/schemas/ErrorPoint'}, description: "The total in each bucket."}
        series: {type: array, items: {$ref: '#/components/schemas/ErrorSeries'}}
    RetryMeasures:
      type: object
      required: [errors, retries, retry_ratio, recovered, wait_avg_ms, violations]
      properties:
        errors: {type: integer}
        retries: {type: integer}
        retry_ratio: {type: number, description: "Retries over errors."}
        recovered: {type: integer}
        wait_avg_ms: {type: number}
        violations: {$ref: '#/components/schemas/Violations'}
    RetryPoint:
      allOf:
        - {$ref: '#/components/schemas/RetryMeasures'}
        - type: object
          required: [time]
          properties:
            time: {type: string, format: date-time}
    RetrySeries:
      type: object
      required: [key, total, points]
      properties:
        key: {type: string}
        total: {$ref: '#/components/schemas/RetryMeasures'}
        points: {type: array, items: {$ref: '#/components/schemas/RetryPoint'}}
    RetryTrend:
      type: object
      required: [from, to, step_s, by, total, points, series]
      properties:
        from: {type: string, format: date-time}
        to: {type: string, format: date-time}
        step_s: {type: integer}
        by: {type: string}
        total: {$ref: '#/components/schemas/RetryMeasures'}
        points: {type: array, items: {$ref: '#/components/schemas/RetryPoint'}, description: "The total in each bucket."}
        series: {type: array, items: {$ref: '#/components/schemas/RetrySeries'}}
    CreditMeasures:
      type: object
      required: [debited, owed, refunded, refunds, outstanding]
      properties:
        debited: {type: number}
        owed: {type: number}
        refunded: {type: number}
        refunds: {type: integer}
        outstanding: {type: number}
    CreditPoint:
      allOf:
        - {$ref: '#/components/schemas/CreditMeasures'}
        - type: object
          required: [time]
          properties:
            time: {type: string, format: date-time}
    CreditSeries:
      type: object
      required: [key, total, points]
      properties:
        key: {type: string}
        total: {$ref: '#/components/schemas/CreditMeasures'}
        points: {type: array, items: {$ref: '#/components/schemas/CreditPoint'}}
    CreditTrend:
      type: object
      required: [from, to, step_s, by, total, points, series]
      properties:
        from: {type: string, format: date-time}
        to: {type: string, format: date-time}
        step_s: {type: integer}
        by: {type: string}
        total: {$ref: '#/components/schemas/CreditMeasures'}
        points: {type: array, items: {$ref: '#/components/schemas/CreditPoint'}, description: "The total in each bucket."}
        series: {type: array, items: {$ref: '#/components/schemas/CreditSeries'}}
    Violations:
      type: object
      required: [not_retryable, unsafe_retry, ignored_retry_after, too_many_attempts, no_backoff]
      properties:
        not_retryable: {type: integer}
        unsafe_retry: {type: integer}
        ignored_retry_after: {type: integer}
        too_many_attempts: {type: integer}
        no_backoff: {type: integer}
    Code:
      type: object
      required: [api, code, policy, class, meaning, action, advice, first_seen, last_seen, count, in_catalogue, statuses, catalogue_statuses, wrong_status, missing_delay, problems]
      properties:
        api: {type: string}
        code: {type: string}
        policy: {type: string}
        class: {type: string}
        meaning: {type: string}
        action: {type: string}
        advice: {type: string, enum: ['yes', 'no', once, idempotent, maybe]}
        first_seen: {type: string, format: date-time}
        last_seen: {type: string, format: date-time}
        count: {type: integer}
        in_catalogue: {type: boolean}
        statuses: {type: array, items: {$ref: '#/components/schemas/StatusCount'}}
        catalogue_statuses: {type: array, items: {type: integer}}
        wrong_status: {type: integer, description: "Errors sent with a status that the catalogue does not give the code."}
        missing_delay: {type: integer, description: "429s that stated no delay."}
        problems: {type: array, items: {type: string, enum: [not_in_catalogue, wrong_status, missing_delay]}}
    StatusCount:
      type: object
      required: [status, count]
      properties:
        status: {type: integer, nullable: true}
        count: {type: integer}
    Codes:
      type: object
      required: [items, next_cursor]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Code'}}
        next_cursor: {type: string, nullable: true}
    Reject:
      type: object
      required: [id, time, reason, message, source, api, request_id]
      properties:
        id: {type: string}
        time: {type: string, format: date-time}
        reason: {type: string, enum: [malformed, invalid_field, no_outcome, too_large, too_old, in_future]}
        message: {type: string}
        source: {type: string}
        api: {type: string}
        request_id: {type: string}
        record: {type: string}
    Rejects:
      type: object
      required: [items, next_cursor]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Reject'}}
        next_cursor: {type: string, nullable: true}
    Status:
      type: object
      required: [settled, watermark, lag, partitions, pending_writes, rebuild_steps, rejects, rejects_by_reason, losses, retention, oldest, versions, warnings]
      properties:
        settled: {type: boolean, description: "All that was sent before this call shows in every trend."}
        watermark: {type: string, format: date-time, nullable: true, description: "The latest moment for which that holds."}
        lag: {type: integer, description: "Offsets in Kafka not stored yet."}
        partitions: {type: array, items: {$ref: '#/components/schemas/Partition'}}
        pending_writes: {type: integer}
        rebuild_steps: {type: integer, nullable: true, description: "Steps left of a rebuild. Null while ClickHouse does not answer."}
        rejects: {type: integer}
        rejects_by_reason: {type: object, additionalProperties: {type: integer}}
        losses: {type: array, items: {$ref: '#/components/schemas/Loss'}}
        retention: {$ref: '#/components/schemas/Retention'}
        oldest: {type: string, format: date-time, description: "Requests before this have expired."}
        versions: {$ref: '#/components/schemas/Versions'}
        warnings: {type: array, items: {type: string}}
    Partition:
      type: object
      required: [topic, partition, committed, end]
      properties:
        topic: {type: string}
        partition: {type: integer}
        committed: {type: integer}
        end: {type: integer}
    Loss:
      type: object
      required: [time, topic, partition, from, to]
      properties:
        time: {type: string, format: date-time}
        topic: {type: string}
        partition: {type: integer}
        from: {type: integer, description: "The first offset lost."}
        to: {type: integer, description: "The first offset after them."}
    Retention:
      type: object
      required: [events, trends]
      properties:
        events: {type: string}
        trends: {type: string}
    Versions:
      type: object
      required: [errledger, go, schema, clickhouse]
      properties:
        errledger: {type: string}
        go: {type: string}
        schema: {type: integer}
        clickhouse: {type: string}
    Rebuild:
      type: object
      required: [from, to, steps]
      properties:
        from: {type: string, format: date-time}
        to: {type: string, format: date-time}
        steps: {type: integer}
