# {"error":"SomeError","message","statusCode"}, with OAuth's and MCP's errors beside it.
extends: none
max_attempts: 4
advice:
  no: [402, McpToolInsufficientCreditsError, McpToolPromptInjectionBlockedError]
  yes: [429, 5xx]
  once: [401] # after a token refresh
catalogue:
  invalid_client:
    statuses: [400]
    meaning: The OAuth client is unknown, or its secret is wrong.
    action: Check the client id and secret.
  invalid_request:
    statuses: [400]
    meaning: The OAuth request lacks a parameter or has a bad one.
    action: Correct the parameter that the description names.
  invalid_grant:
    statuses: [400]
    meaning: The authorization code or refresh token is expired, used or revoked.
    action: Have the user authorize again.
  unsupported_grant_type:
    statuses: [400]
    meaning: The server does not offer this grant type.
    action: Use a grant type that the server lists.
  invalid_scope:
    statuses: [400]
    meaning: A requested scope is unknown or not allowed for this client.
    action: Ask only for the client's own scopes.
  access_denied:
    statuses: [400]
    meaning: The user or the server refused the authorization.
    action: Ask the user to authorize again and accept.
  UnauthorizedError:
    statuses: [401]
    meaning: No valid access token came with the request.
    action: Get a new token and retry once.
  TokenExpiredError:
    statuses: [401]
    meaning: The access token has expired.
    action: Refresh the token and retry once.
  InvalidTokenError:
    statuses: [401]
    meaning: The access token could not be verified.
    action: Get a new token and retry once.
  SessionRevokedError:
    statuses: [401]
    meaning: The session behind the token was ended.
    action: Sign in again.
  McpToolUnauthorizedError:
    statuses: [401]
    meaning: The tool call had no valid token.
    action: Refresh the token and retry once.
  CreditsExhaustedError:
    statuses: [402]
    meaning: The account has too few credits for this call.
    action: Add credits, then send the request again.
  McpToolInsufficientCreditsError:
    statuses: [402]
    meaning: The account has too few credits for this tool.
    action: Add credits, then call the tool again.
  ForbiddenError:
    statuses: [403]
    meaning: The credential may not do this.
    action: Use a credential with the right access, or ask the account's owner for it.
  InsufficientScopeError:
    statuses: [403]
    meaning: The token lacks a scope that this call needs.
    action: Authorize again with that scope.
  ValidationError:
    statuses: [422]
    meaning: The request is well formed, but its values were refused.
    action: Correct the values that the message names.
  TooManyRequestsError:
    statuses: [429]
    meaning: Too many requests came in too short a time.
    action: Wait for the stated delay, or back off, then retry.
  McpToolPromptInjectionBlockedError:
    meaning: The tool's input was blocked as a prompt injection.
    action: Change the input, since the same one will be blocked again.
  McpToolAgentExecutionError:
    meaning: The agent behind the tool failed while it ran.
    action: Read the message, and retry if the cause was a passing one.
