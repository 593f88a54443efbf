# Put your files in data/raw/, name them here, and run `annuli check`. Then run `snakemake`.
title: Growth analysis
# authors: []
# species: Placopecten magellanicus
# measure: {name: shell height, unit: mm, specimen: shell}

rings:
  files: data/raw/rings*.csv    # a path, a glob or a list of them
  last_is_edge:                 # true if each shell's last measurement is its edge, else false
  # columns:                    # only where your headers differ from the standard names
  #   shell: [area, ID]         # one column or several
  #   ring: age
  #   height: length
  #   region: area
  # last_growth_year: -1        # dates increments: -1 if the last whole one grew the year before
  #                             # the survey, 0 if in the same year
  # where: {year: {min: 2001}}  # the rows to use: for any column a value, a list or a range
  # readers: mean               # if a `reader` column shows shells read twice; or a reader's name
  # back_calculation: {method: fraser_lee}    # if the heights are radii of scales or otoliths

# stations:                     # not needed if the ring files hold these columns
#   files: data/raw/stations*.csv

cleaning: {min_height: 40, min_increments: 2}

# groups:                       # default: each region, and its open and closed parts
#   north: {region: N}
#   all: {}
# covariates: [depth, latitude, density]
# bootstrap: 999                # 0 turns it off everywhere
# matrix: {bin_width: 5, plus_group: 145}

# weights: {files: data/raw/weights.csv}    # carries growth into meat weight
# size_frequency: {files: data/raw/size_frequency.csv}
# size_classes: {recruit: [65, 80], commercial: [80, null]}
# projection: {years: 4, natural_mortality: 0.2}

text:                           # your own Markdown; also abstract, acknowledgements, references, notes
  introduction: text/introduction.md
  discussion: text/discussion.md
# sections: {omit: [printed_matrices]}
# paper: A4                     # default: Letter
