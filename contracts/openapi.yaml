openapi: 3.1.0
info:
  title: cellverdict console
  version: "1"
  description: >-
    Reads the verdicts that the service has committed. It changes nothing, and gives each verdict as it was issued, so
    that its `verdict_id` and signature can be checked. An empty parameter is absent, and an unknown one is refused.
servers:
  - url: /
    description: Wherever `cellverdict console` listens.
security:
  - {}
  - password: []
  - token: []
paths:
  /api/verdicts:
    get:
      operationId: listVerdicts
      summary: The newest verdict of each test that fits, by family and test id
      description: >-
        Series verdicts are not among them. Follow `next` until it is null: a page may hold fewer than `limit` and not
        be the last. No test appears on two pages, even if it is judged again between them.
      parameters:
        - name: family
          in: query
          description: Only these families. Letter case counts.
          schema: {type: array, items: {type: string}}
        - name: outcome
          in: query
          description: Only tests whose newest verdict has one of these outcomes.
          schema:
            type: array
            items: {enum: [pass, fail, incomplete, held, invalid, withdrawn]}
        - name: purpose
          in: query
          description: Only tests with one of these purposes.
          schema: {type: array, items: {enum: [type_approval, cop, isc]}}
        - name: vehicle
          in: query
          description: Only the tests of these vehicles or engines, each by its whole id.
          schema: {type: array, items: {type: string}}
        - name: cell
          in: query
          description: Only the tests of these test cells.
          schema: {type: array, items: {type: string}}
        - {name: series, in: query, description: Only the tests that name this series., schema: {type: string}}
        - name: search
          in: query
          description: Any part of the test's id, or of its vehicle's or engine's. Letter case and accents do not count.
          schema: {type: string}
        - name: since
          in: query
          description: The first day, by the date written in `tested_at`.
          schema: {type: string, format: date}
        - {name: until, in: query, description: The last day., schema: {type: string, format: date}}
        - name: overturned
          in: query
          description: Whether the test passed or failed before, and now has another outcome than that or `withdrawn`.
          schema: {enum: ["yes", "no"]}
        - name: overturned_by
          in: query
          description: Only what this revision of a factor set overturned. For the withdrawal of revision 3, write 3-withdrawn.
          schema: {type: string, pattern: "^[1-9][0-9]*(-withdrawn)?$"}
        - name: contested
          in: query
          description: Whether other input contradicts the verdict.
          schema: {enum: ["yes", "no"]}
        - name: reviewed
          in: query
          description: Whether a person has released or acknowledged the newest verdict.
          schema: {enum: ["yes", "no", released, acknowledged]}
        - name: limit
          in: query
          description: The most verdicts on a page. More than 1000 is taken as 1000.
          schema: {type: integer, minimum: 1, default: 100}
        - name: after
          in: query
          description: The `next` of the page before. It stays valid when the console restarts.
          schema: {type: string}
        - name: family_id
          in: query
          description: Another name for `family`.
          schema: {type: array, items: {type: string}}
        - {name: from, in: query, description: Another name for `since`., schema: {type: string, format: date}}
      responses:
        "200":
          description: One page.
          content:
            application/json:
              schema:
                type: object
                required: [items, next]
                properties:
                  items: {$ref: "#/components/schemas/Verdicts"}
                  warning: {$ref: "#/components/schemas/Warning"}
                  next: {type: [string, "null"], description: "The `after` of the next page; null on the last."}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "503": {$ref: "#/components/responses/NotReady"}
  /api/families/{family_id}/tests/{test_id}:
    get:
      operationId: getTest
      summary: Every verdict of one test, oldest first
      description: Each id is percent-encoded as UTF-8, so `A/1 50%` is `A%2F1%2050%25`.
      parameters:
        - {name: family_id, in: path, required: true, schema: {type: string}}
        - {name: test_id, in: path, required: true, schema: {type: string}}
      responses:
        "200":
          description: The last item is the current verdict.
          content:
            application/json:
              schema:
                type: object
                required: [items]
                properties:
                  items: {$ref: "#/components/schemas/Verdicts"}
                  warning: {$ref: "#/components/schemas/Warning"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404":
          description: The test has no verdict.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Error"}
        "503": {$ref: "#/components/responses/NotReady"}
  /api/families/{family_id}/vehicles/{vehicle_id}:
    get:
      operationId: getVehicle
      summary: Every revision of one car's own values, oldest first
      description: Each id is percent-encoded as UTF-8.
      parameters:
        - {name: family_id, in: path, required: true, schema: {type: string}}
        - {name: vehicle_id, in: path, required: true, schema: {type: string}}
      responses:
        "200":
          description: The last item is the current one.
          content:
            application/json:
              schema:
                type: object
                required: [items]
                properties:
                  items:
                    type: array
                    items: {$ref: schemas/vehicle_values.schema.json}
                  warning: {$ref: "#/components/schemas/Warning"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404":
          description: The vehicle has no values, or the console may not read their topic.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Error"}
        "503": {$ref: "#/components/responses/NotReady"}
components:
  schemas:
    Verdicts:
      type: array
      items: {$ref: schemas/verdict.schema.json}
    Warning:
      type: string
      description: >-
        Only if the topic holds a damaged record that may be of these families. It is left out, so what is given as the
        newest verdict of a test may be an older one.
    Error:
      type: object
      required: [error]
      properties:
        error: {type: string, description: For a person. Its wording may change.}
  responses:
    BadRequest:
      description: A parameter is unknown, or its value is not allowed.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Error"}
    Unauthorized:
      description: The console has a password or token, and the request lacks it.
    NotReady:
      description: The index is being built. Ask again shortly.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Error"}
  securitySchemes:
    password: {type: http, scheme: basic, description: "The console's secret as the password, with any user name."}
    token: {type: http, scheme: bearer, description: The console's secret.}
