# For `snakemake --use-conda`. The pins are those of requirements.lock. annuli itself is not here:
# each job imports it from the Python that runs Snakemake.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - basemap_data==2.0.0
      - Jinja2==3.1.6
      - jsonschema==4.26.0
      - latex2mathml==3.81.1
      - markdown-it-py==4.4.0
      - matplotlib==3.11.2
      - mdit-py-plugins==0.8.0
      - numpy==2.4.6
      - packaging==25.0
      - pandas==3.1.2
      - pillow==13.0.0
      - pyarrow==26.0.1
      - python-calamine==0.11.0
      - PyYAML==6.0.5
      - scipy==1.17.1
      - statsmodels==0.15.0
      - typst==0.15.2
      - xlsxwriter==3.3.6
