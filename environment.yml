# conda env create --file environment.yml && conda activate annuli
name: annuli
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement requirements.lock
      - .
