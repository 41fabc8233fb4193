paths:
  /v1/session:
    get:
      operationId: getSession
      summary: Say who is calling
      description: Needs no token, and says so if the caller is not recognised.
      responses:
        '200': {$ref: '#/components/responses/Session'}
        default: {$ref: '#/components/responses/Error'}
    post:
      operationId: signIn
      summary: Exchange a token for the console's cookie
      description: The token needs the read or admin role.
      security: []
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [token]
              properties:
                token: {type: string}
      responses:
        '200': {$ref: '#/components/responses/Session'}
        default: {$ref: '#/components/responses/Error'}
    delete:
      operationId: signOut
      summary: Clear the console's cookie
      security: []
      responses:
        '204': {description: The cookie is cleared.}
        default: {$ref: '#/components/responses/Error'}
components:
  responses:
    Session:
      description: The caller.
      content:
        application/json:
          schema:
            type: object
            required: [signed_in]
            properties:
              signed_in: {type: boolean}
              method: {type: string, enum: [open, token, cookie, proxy], description: "How the caller was recognised. A server with no tokens is open."}
              name: {type: string}
              role: {type: string, enum: [ingest, read, admin]}
              apis: {type: array, items: {type: string}, description: "Left out if the caller may use all."}
