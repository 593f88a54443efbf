description: The config's section on tag and recapture.
$defs:
  tagging:
    type: object
    description: Each data set's name and settings.
    additionalProperties:
      type: object
      additionalProperties: false
      required: [files]
      properties:
        $ref: "inputs.schema.yaml#/$defs/table/properties"
        columns:
          type: object
          additionalProperties: false
          properties:
            start: {$ref: "#/$defs/column"}
            end: {$ref: "#/$defs/column"}
            years: {$ref: "#/$defs/column"}
            days: {$ref: "#/$defs/column"}
            released: {$ref: "#/$defs/date"}
            recaptured: {$ref: "#/$defs/date"}
            tag:
              type: [string, array]
              items: {type: string}
              description: The column, or the several columns, that name an animal.
        by:
          type: array
          items: {type: string}
          uniqueItems: true
          description: One or more different columns whose values are fitted apart.
        methods:
          type: array
          default: [fabens, seasonal_fabens, james, mixed]
          minItems: 1
          uniqueItems: true
          items: {type: string, enum: [fabens, seasonal_fabens, james, mixed]}
          description: Name one or more different methods.
  column: {type: string, description: The column's header.}
  date:
    type: [string, array]
    items: {type: string}
    description: The header of dates or decimal years, or three headers as [year, month, day].
