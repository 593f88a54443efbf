description: The config's sections that name input files.
$defs:
  files:
    type: array
    items: {type: string}
    minItems: 1
    description: A path, a glob or a list of them, relative to the analysis folder.
  columns:
    type: object
    additionalProperties: {type: [string, array], items: {type: string}}
  table:
    type: object
    additionalProperties: false
    required: [files]
    properties:
      files: {$ref: "#/$defs/files"}
      columns: {$ref: "#/$defs/columns"}
  rings:
    type: object
    additionalProperties: false
    required: [files, last_is_edge]
    properties:
      files: {$ref: "#/$defs/files"}
      columns: {$ref: "#/$defs/columns"}
      last_is_edge:
        type: boolean
        description: >-
          Say true if each shell's last measurement is its edge and false if it is a ring.
          There is no default, because a wrong guess biases growth.
      ring_is_age:
        type: boolean
        default: false
        description: Whether ring numbers are true ages.
  stations: {$ref: "#/$defs/table"}
  size_frequency: {$ref: "#/$defs/table"}
  earlier_estimates: {$ref: "#/$defs/table"}
  cleaning:
    type: object
    additionalProperties: false
    properties:
      min_height: {type: number, minimum: 0, default: 40}
      min_increments: {type: integer, minimum: 1, default: 2}
      max_decrease: {type: number, minimum: 0, default: 0}
