paths:
  /v1/alerts:
    get:
      operationId: listAlerts
      summary: Alerts that are pending or firing
      description: Firing before pending, pages before tickets, then newest first.
      parameters:
        - {name: state, in: query, description: "Only this state. Resolved ones come from the history.", schema: {type: string, enum: [pending, firing, resolved]}}
        - {name: rule, in: query, description: "Rule names.", schema: {type: array, items: {type: string}}}
        - {name: severity, in: query, description: "Severities.", schema: {type: array, items: {type: string}}}
        - $ref: '#/components/parameters/api'
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/cursor'
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Alerts'}
        default: {$ref: '#/components/responses/Error'}
  /v1/alerts/history:
    get:
      operationId: alertHistory
      summary: Alerts that fired and have resolved
      description: Latest to resolve first. The range is of `resolved_at`. They are kept for 90 days.
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - {name: rule, in: query, description: "Rule names.", schema: {type: array, items: {type: string}}}
        - {name: severity, in: query, description: "Severities.", schema: {type: array, items: {type: string}}}
        - $ref: '#/components/parameters/api'
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/cursor'
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Alerts'}
        default: {$ref: '#/components/responses/Error'}
  /v1/alerts/rules:
    get:
      operationId: listAlertRules
      summary: The rules in force, and the receivers
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/AlertRules'}
        default: {$ref: '#/components/responses/Error'}
  /v1/alerts/backtest:
    post:
      operationId: backtestAlerts
      summary: When rules would have fired on stored data
      description: Notifies nobody and stores nothing. Needs a token that may read every API.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                from: {type: string, description: "A week before `to` by default."}
                to: {type: string, description: "Now by default."}
                rules: {type: array, description: "Rules as in the settings. Those in force by default.", items: {type: object}}
                only: {type: array, description: "Names of the rules to run.", items: {type: string}}
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Backtest'}
        default: {$ref: '#/components/responses/Error'}
  /v1/alerts/receivers/{name}/test:
    post:
      operationId: testReceiver
      summary: Send a trial alert and its resolved notice
      description: Needs the admin role for every API. A receiver's refusal is a 502.
      parameters:
        - {name: name, in: path, required: true, schema: {type: string}}
      responses:
        '204': {description: The receiver took both.}
        default: {$ref: '#/components/responses/Error'}
  /v1/silences:
    get:
      operationId: listSilences
      summary: Silences that have not ended, newest first
      parameters:
        - {name: expired, in: query, description: "Also those that ended in the last 90 days.", schema: {type: boolean}}
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema:
                type: object
                required: [items]
                properties:
                  items: {type: array, items: {$ref: '#/components/schemas/Silence'}}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: createSilence
      summary: Stop notices of some alerts for a time
      description: Needs the admin role. Give `ends_at` or `duration`.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [matchers, reason]
              properties:
                matchers: {$ref: '#/components/schemas/AlertLabels'}
                reason: {type: string, maxLength: 1000}
                starts_at: {type: string, description: "Now by default."}
                ends_at: {type: string, description: "RFC 3339, a date, or like now+2h."}
                duration: {type: string, description: "Like 2h or 3d."}
      responses:
        '201':
          description: The silence.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Silence'}
        default: {$ref: '#/components/responses/Error'}
  /v1/silences/{id}:
    delete:
      operationId: endSilence
      summary: End a silence now
      description: Needs the admin role.
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '204': {description: It has ended.}
        default: {$ref: '#/components/responses/Error'}
components:
  schemas:
    AlertLabels:
      type: object
      description: "`alertname` (the rule), `severity`, the rule's `by` and `labels`, and `check` for a pipeline rule."
      additionalProperties: {type: string}
    Alerts:
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Alert'}}
        total: {type: integer, description: "Over all pages. Not given for the history."}
        next_cursor: {type: string, nullable: true}
    Alert:
      type: object
      required: [fingerprint, rule, kind, severity, state, labels, summary, value, threshold, since]
      properties:
        fingerprint: {type: string, description: "A hash of the labels."}
        rule: {type: string}
        kind: {type: string}
        severity: {type: string, enum: [page, ticket]}
        state: {type: string, enum: [pending, firing, resolved]}
        labels: {$ref: '#/components/schemas/AlertLabels'}
        summary: {type: string, description: "What and how much, in a sentence."}
        value: {type: number, description: "The measure when the condition last held."}
        threshold: {type: number}
        since: {type: string, format: date-time, description: "When the condition began to hold, in the data's time."}
        fired_at: {type: string, format: date-time}
        resolved_at: {type: string, format: date-time}
        note: {type: string, description: "Why it ended, if not because the condition cleared."}
        top_codes: {$ref: '#/components/schemas/AlertShares'}
        top_routes: {$ref: '#/components/schemas/AlertShares'}
        top_customers: {$ref: '#/components/schemas/AlertShares'}
        customers: {type: integer, description: "How many customers it hits."}
        request_ids: {type: array, items: {type: string}}
        url: {type: string, description: "The console's page for it."}
        runbook: {type: string}
        silenced_by: {type: array, description: "Ids of silences.", items: {type: string}}
    AlertShares:
      type: array
      items:
        type: object
        required: [key, value]
        properties:
          key: {type: string}
          value: {type: number, description: "Errors, retries or credits."}
    AlertRules:
      type: object
      required: [items, receivers, interval]
      properties:
        interval: {type: string}
        items:
          type: array
          items:
            type: object
            description: The rule's settings with defaults filled in, and these fields.
            required: [name, kind, severity, condition, default]
            properties:
              name: {type: string}
              kind: {type: string, enum: [burn_rate, error_ratio, error_count, new_code, retry_storm, outstanding_credits, no_data, pipeline]}
              severity: {type: string}
              by: {type: array, items: {type: string}}
              runbook: {type: string}
              condition: {type: string, description: "When it fires, in a sentence."}
              default: {type: boolean, description: "One of the built-in set."}
              evaluated_at: {type: string, format: date-time, description: "In the data's time."}
              error: {type: string, description: "Why the last evaluation failed."}
        receivers:
          type: array
          items:
            type: object
            required: [name, type]
            properties:
              name: {type: string}
              type: {type: string, enum: [webhook, slack, pagerduty, alertmanager]}
              error: {type: string, description: "Why the last notice failed. Known only to the process with the alerts role."}
    Backtest:
      type: object
      required: [from, to, rules]
      properties:
        from: {type: string, format: date-time}
        to: {type: string, format: date-time}
        rules:
          type: array
          items:
            type: object
            required: [name, fired, alerts]
            properties:
              name: {type: string}
              skipped: {type: string, description: "Why the rule cannot be run on stored data."}
              fired: {type: integer}
              alerts: {type: array, description: "The first 1000, as they were when they fired.", items: {$ref: '#/components/schemas/Alert'}}
    Silence:
      type: object
      required: [id, matchers, reason, starts_at, ends_at, created_by, state]
      properties:
        id: {type: string}
        matchers: {$ref: '#/components/schemas/AlertLabels'}
        reason: {type: string}
        starts_at: {type: string, format: date-time}
        ends_at: {type: string, format: date-time}
        created_by: {type: string}
        state: {type: string, enum: [scheduled, active, expired]}
