paths:
  /v1/events:
    post:
      operationId: postEvents
      summary: Send events
      description: >-
        Takes one object, an array, JSON Lines, access-log lines or CSV, plain or packed with gzip or zstd, up to 32 MiB
        unpacked. The format is told from the body. 200 means that every record is durable, as an event or as a reject.
        After any other answer, or none, the same request can be sent again and counts nothing twice.
      parameters:
        - {name: api, in: query, description: The API of records that name none., schema: {type: string, maxLength: 255}}
        - {name: source, in: query, description: Names the upload in its rejects., schema: {type: string, maxLength: 255, default: http}}
        - {name: encoding, in: query, description: 'The encoding of text with no byte-order mark, such as windows-1252.', schema: {type: string}}
        - {name: kind, in: query, description: 'CSV: the kind of rows that name none.', schema: {type: string, enum: [request, debit, refund, traffic]}}
        - {name: decimal, in: query, description: 'CSV: the decimal mark.', schema: {type: string, enum: [point, comma]}}
        - {name: date_order, in: query, description: 'CSV: the order of a date like 01/12/2026.', schema: {type: string, enum: [dmy, mdy]}}
        - {name: column, in: query, description: 'CSV: HEADER=FIELD reads a column as a field.', schema: {type: array, items: {type: string}}}
      requestBody:
        content:
          application/json:
            schema:
              oneOf:
                - {type: object}
                - {type: array, items: {type: object}}
            example: {time: '2026-12-01T10:00:00.250Z', api: thumbs, request_id: req_01, status: 429, code: rate_limited}
          '*/*':
            schema: {type: string, format: binary}
      responses:
        '200':
          description: The records are durable.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/IngestReceipt'}
        default: {$ref: '#/components/responses/Error'}
  /v1/traces:
    post:
      operationId: postTraces
      summary: Send spans by OTLP/HTTP
      description: HTTP server spans become requests. Other spans are skipped.
      parameters: [{$ref: '#/components/parameters/OTLPAPI'}]
      requestBody: {$ref: '#/components/requestBodies/OTLPExport'}
      responses:
        '200': {$ref: '#/components/responses/OTLPAnswer'}
        default: {$ref: '#/components/responses/OTLPAnswer'}
  /v1/logs:
    post:
      operationId: postLogs
      summary: Send log records by OTLP/HTTP
      description: Records with an HTTP status, or whose body is an event or an access-log line, become events. Others are skipped.
      parameters: [{$ref: '#/components/parameters/OTLPAPI'}]
      requestBody: {$ref: '#/components/requestBodies/OTLPExport'}
      responses:
        '200': {$ref: '#/components/responses/OTLPAnswer'}
        default: {$ref: '#/components/responses/OTLPAnswer'}
components:
  parameters:
    OTLPAPI: {name: api, in: query, description: Takes the place of service.name., schema: {type: string, maxLength: 255}}
  requestBodies:
    OTLPExport:
      content:
        application/x-protobuf:
          schema: {type: string, format: binary}
        application/json:
          schema: {type: object}
  responses:
    OTLPAnswer:
      description: OTLP's export response, with a partial success if items were rejected, or a google.rpc.Status.
      content:
        application/x-protobuf:
          schema: {type: string, format: binary}
        application/json:
          schema: {type: object}
  schemas:
    IngestReceipt:
      type: object
      required: [accepted, rejected]
      properties:
        accepted: {type: integer, description: 'Events, those that were stored before included.'}
        rejected:
          type: array
          maxItems: 10000
          items:
            type: object
            required: [line, reason, message]
            properties:
              line: {type: integer, description: 'From 1. In an array on the first line, the number of the item.'}
              reason: {type: string, enum: [malformed, invalid_field, no_outcome, too_large, too_old, in_future]}
              message: {type: string}
        rejected_unlisted: {type: integer, description: Rejects past the first 10000. They are stored too.}
        skipped: {type: integer, description: Lines of a log that are no requests.}
        notes: {type: array, items: {type: string}, description: 'What was left out of a table, and text that was not UTF-8.'}
