description: The config's section on length at age.
$defs:
  length_at_age:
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
            age: {$ref: "#/$defs/column"}
            length: {$ref: "#/$defs/column"}
            date: {$ref: "#/$defs/date_column"}
        birth_date:
          type: string
          description: The birthday as MM-DD, or the birth date of a single cohort as YYYY-MM-DD.
        by:
          type: array
          items: {type: string}
          uniqueItems: true
          description: One or more different columns whose values are fitted apart and compared.
        curves:
          type: array
          default: [von_bertalanffy, somers, pauly]
          minItems: 1
          uniqueItems: true
          description: Name one or more different curves.
          items:
            type: string
            enum:
              - von_bertalanffy
              - somers
              - pauly
              - cloern_nichols
              - cloern_nichols_sine
              - gompertz
              - logistic
        bounds:
          type: object
          description: Each parameter's range, for the curves that have it.
          additionalProperties:
            type: array
            items: {type: [number, "null"]}
            minItems: 2
            maxItems: 2
            description: Give [lower, upper], with null for an open end.
        fixed:
          type: object
          description: Parameters that are given and not estimated, for the curves that have them.
          additionalProperties: {type: number}
        increments:
          type: object
          description: Short increments, from which the growth coefficient is estimated by month.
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
                released: {$ref: "#/$defs/date_column"}
                recaptured: {$ref: "#/$defs/date_column"}
  column: {type: string, description: The column's header.}
  date_column:
    type: [string, array]
    items: {type: string}
    description: The column's header, or three of them as [year, month, day].
