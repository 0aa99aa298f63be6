# For conda, Binder and JupyterHub. From this folder: conda env create -f environment.yml
name: relialib
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  - cycler>=0.10
  - ipython>=8.0
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - lazy-loader>=0.4
  - matplotlib>=3.9
  - mpmath>=1.3
  - nbclient>=0.10
  - nbformat>=5.9
  - nbval>=0.11
  - networkx>=3.2
  - numpy>=2.0
  - scipy>=1.13
  - sympy>=1.13
  - pip:
      - -e .[slides]
