$schema: https://json-schema.org/draft/2020-12/schema
description: The settings of an annuli analysis.
type: object
additionalProperties: false
properties:
  title: {type: string, default: Growth analysis, description: The report's title.}
  authors: {type: array, items: {type: string}, default: [], description: The report's authors.}
  appendix:
    type: string
    default: ""
    description: A prefix for table and figure numbers; B3 gives Table B3-1.
  species: {type: string, default: "", description: The species that the report names.}
  measure:
    type: object
    default: {}
    additionalProperties: false
    properties:
      name: {type: string, default: shell height, description: What was measured.}
      unit:
        type: string
        default: mm
        description: The unit that the report prints. It converts nothing; `rings.unit` does.
      specimen: {type: string, default: shell, description: What one animal is called.}
      specimens: {type: string, description: "The plural of `specimen`, where it is irregular."}
  labels:
    type: object
    default: {}
    additionalProperties: {type: string}
    description: The name that the report prints for each group, region or covariate.
  simulated:
    type: boolean
    default: false
    description: Whether the data is simulated. If so, the report and figures say so.
  seed: {type: integer, minimum: 0, default: 1, description: Seeds every random draw.}
  through_year: {type: integer, description: Use survey years up to and including this one.}
  previous:
    type: string
    description: The previous assessment's archive, to compare this run with.

  rings: {$ref: "inputs.schema.yaml#/$defs/rings"}
  stations: {$ref: "inputs.schema.yaml#/$defs/stations"}
  size_frequency: {$ref: "inputs.schema.yaml#/$defs/size_frequency"}
  earlier_estimates: {$ref: "inputs.schema.yaml#/$defs/earlier_estimates"}
  cleaning: {$ref: "inputs.schema.yaml#/$defs/cleaning", default: {}}
  length_at_age: {$ref: "length_at_age.schema.yaml#/$defs/length_at_age"}
  tagging: {$ref: "tagging.schema.yaml#/$defs/tagging"}

  groups:
    type: object
    minProperties: 1
    description: Each group's name and the column values that select its shells.
    additionalProperties:
      type: object
      additionalProperties: {type: [string, array], items: {type: string}}
  contrasts:
    type: array
    description: Pairs of groups to compare, such as [[GB_closed, GB_open]].
    items:
      type: array
      items: {type: string}
      minItems: 2
      maxItems: 2
      uniqueItems: true
      description: Name two different groups, as in [[GB_closed, GB_open]].
  covariates:
    type: array
    items: {type: string}
    maxItems: 20
    uniqueItems: true
    description: Up to 20 different columns that may explain growth.
  categorical:
    type: array
    items: {type: string}
    default: []
    description: Covariates whose numbers are labels, not amounts.
  predictions:
    type: array
    default: []
    description: Covariate values at which to predict K and Linf.
    items: {type: object, additionalProperties: {type: string}}
  methods:
    type: array
    minItems: 1
    uniqueItems: true
    items: {type: string, enum: [mixed, naive, station, reading_error]}
    description: Name one or more different methods.
  bootstrap:
    type: integer
    minimum: 0
    maximum: 100000
    default: 999
    description: Bootstrap replicates, up to 100000; 0 turns every bootstrap off.
  start_size:
    type: number
    minimum: 0
    description: The size from which growth curves are drawn.
  matrix:
    type: object
    default: {}
    additionalProperties: false
    properties:
      bin_width:
        type: number
        exclusiveMinimum: 0
        default: 5
        description: The width of a size bin; it must be positive.
      plus_group:
        type: [number, object]
        additionalProperties: {type: number}
        description: The lower edge of the last bin, as one number or by group or region.
      steps_per_year:
        type: integer
        minimum: 1
        maximum: 52
        default: 1
        description: From 1 to 52. Above 1, matrices for that shorter step are written too.
