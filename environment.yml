# For conda, Binder and JupyterHub. From this folder: conda env create -f environment.yml
name: relialib
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  - cycler>=0.12
  - ipython>=8.26
  - ipywidgets>=8.1.5
  - jupyterlab>=4.4
  - lazy-loader>=0.4
  - matplotlib>=3.10.7
  - mpmath>=1.3
  - nbclient>=0.10
  - nbformat>=5.10
  - nbval>=0.11
  - networkx>=3.4.2
  - numpy>=2.1
  - pillow>=11.0
  - scipy>=1.15
  - sympy>=1.14
  - pip:
      - -e .[notebooks,slides]
