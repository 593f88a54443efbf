description: The config's sections that name input files.

# Shared through YAML anchors. None of these has a default, or an entry under `per_file` would
# silently undo its section's setting.
x-form: &form
  columns: {$ref: "#/$defs/columns"}
  constants:
    type: object
    additionalProperties: {type: string}
    description: "Values for columns that a file lacks, such as {region: GB}."
  year_from_name:
    type: boolean
    description: Whether a file with no year column takes the year in its name.
  sheet:
    type: [string, array]
    items: {type: string}
    description: A workbook's sheet, by name, pattern or number from 1, or a list of sheets.
  header_row:
    type: integer
    minimum: 1
    maximum: 100000
    description: The row that holds the header, counted from 1; found by itself if not given.
  encoding:
    type: string
    description: A text file's encoding, such as cp1250; a byte-order mark overrides it.
  delimiter:
    type: string
    enum: [comma, semicolon, tab, pipe, space, ",", ";", "\t", "|"]
    description: What separates a text file's cells; found by itself if not given.
  decimal:
    type: string
    enum: [".", ","]
    description: The decimal mark, needed only where numbers such as 1,234 leave it in doubt.
  missing:
    type: [string, array, object]
    items: {type: string}
    additionalProperties: {type: [string, array], items: {type: string}}
    description: "Your own codes for a missing value, such as [-999], or by column, as {height: 0}."
  date_order:
    type: string
    enum: [dmy, mdy, ymd]
    description: The order of day, month and year, needed only where the dates leave it in doubt.
  unit:
    type: string
    enum: [mm, cm, m, um, "\u00b5m", "\u03bcm", in]
    description: The unit of the lengths in the files. They are converted to mm.

x-ring-form: &ring_form
  <<: *form
  last_is_edge:
    type: boolean
    description: >-
      Say true if each shell's last measurement is its edge and false if it is a ring.
      There is no default, because a wrong guess biases growth.
  values:
    type: string
    enum: [heights, increments]
    description: Whether a value is a ring's height or the growth since the ring before.

x-per-file: &per_file
  type: object
  description: Settings for only some of the files, under a file name or a pattern.

$defs:
  files:
    type: array
    items: {type: string, minLength: 1}
    minItems: 1
    description: A path, a glob or a list of them, relative to the analysis folder.
  columns:
    type: object
    additionalProperties: {type: [string, array], items: {type: string}}
    description: For each standard column with another header in the files, that header.
  table:
    type: object
    additionalProperties: false
    required: [files]
    properties:
      files: {$ref: "#/$defs/files"}
      <<: *form
      per_file:
        <<: *per_file
        additionalProperties: {type: object, additionalProperties: false, properties: *form}
  rings:
    type: object
    description: The files of ring measurements.
    additionalProperties: false
    required: [files, last_is_edge]
    properties:
      files: {$ref: "#/$defs/files"}
      <<: *ring_form
      ring_is_age:
        type: boolean
        default: false
        description: Whether ring numbers are true ages.
      per_file:
        <<: *per_file
        additionalProperties: {type: object, additionalProperties: false, properties: *ring_form}
  stations:
    $ref: "#/$defs/table"
    description: The files with a row for each station.
  size_frequency:
    $ref: "#/$defs/table"
    description: The files with the number of animals by year and height.
  earlier_estimates:
    $ref: "#/$defs/table"
    description: The files with K and Linf from other studies.
  cleaning:
    type: object
    description: Which rings and shells are left out.
    additionalProperties: false
    properties:
      min_height:
        type: number
        minimum: 0
        default: 40
        description: Rings below this height, 0 or more, are dropped.
      min_increments:
        type: integer
        minimum: 1
        default: 2
        description: Shells with fewer increments than this, 1 or more, are set aside.
      max_decrease:
        type: number
        minimum: 0
        default: 0
        description: A shell is set aside if a ring is lower than the one before by more than this.
      set_aside:
        $ref: "#/$defs/table"
        description: "The files that list shells to leave out, as in {files: data/raw/set_aside.csv}."
