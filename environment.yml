# conda env create -f environment.yml && conda activate csd && python run_all.py
name: csd
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.lock
      - -e .
