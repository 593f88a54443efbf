# The demo. Everything in data/raw/ is simulated, apart from the published earlier estimates.
# docs/configuration.md lists every setting.
title: Growth of Atlantic sea scallops
species: Placopecten magellanicus
simulated: true                 # the report and figures say so; remove this for real data
seed: 1
text:                           # optional: the authors' own Markdown
  introduction: text/introduction.md
  discussion: text/discussion.md

rings:
  files: [data/raw/rings_*.csv, data/raw/second_readings.csv]
  last_is_edge: false           # these files label the edge; say true where it is only the last value
  last_growth_year: -1          # the last whole increment grew in the year before the survey
  constants: {reader: A}        # for the files that name no reader
  readers: mean                 # or one reader's name
stations:
  files: data/raw/stations_*.csv
size_frequency:                 # optional: the survey's numbers at size
  files: data/raw/size_frequency.csv
earlier_estimates:              # optional: to compare with
  files: data/raw/earlier_estimates.csv

cleaning: {min_height: 40, min_increments: 2}

# With no `groups`, each region is a group, and so are its open and closed parts where it has both.
labels:
  GB: Georges Bank
  GB_open: Georges Bank open
  GB_closed: Georges Bank closed
  MA: Mid-Atlantic
  clams: Clams
  lower: Lower shore
  upper: Upper shore
  tagged: Tagged scallops
  large_rings: Rings from 60 mm
  to_2005: Surveys to 2005

covariates: [depth, latitude, density]
units: {depth: m, temperature: °C}
predictions:                    # K and Linf at these values; other covariates are at their means
  - {depth: 50}
  - {depth: 75}

periods:                        # optional: growth years, both ends included
  early: [1995, 2000]
  late: [2001, 2006]
environment:                    # optional: to relate good and poor years to
  files: data/raw/temperature.csv

sizes: [60, 100, 130]           # optional: where growth at size is given
bootstrap: 999                  # 0 turns it off everywhere
matrix:
  bin_width: 5
  plus_group: {GB: 145, MA: 130}
areas:                          # optional: K, Linf and a growth matrix at each row's covariates
  files: data/raw/areas.csv
exports:                        # optional: Stock Synthesis needs a size at a known age
  known_size: {age: 2, size: 40}

weights:                        # optional: carries growth into meat weight
  files: data/raw/weights.csv
size_classes: {recruit: [70, 90], commercial: [90, null]}
projection: {years: 4, natural_mortality: 0.1}

sensitivities:                  # optional: each is merged over the rest of this file
  large_rings: {cleaning: {min_height: 60}}
  to_2005: {through_year: 2005}

length_at_age:                  # optional: seasonal growth curves
  clams:
    files: data/raw/clam_lengths.csv
    by: shore
    birth_date: 04-01
    curves: [von_bertalanffy, somers, pauly, cloern_nichols]
    increments: {files: data/raw/clam_increments.csv}
tagging:                        # optional: growth between release and recapture
  tagged:
    files: data/raw/tags.csv
