- title: goffda explorer
  description: Cut a series into curves, and test ARH and Ornstein-Uhlenbeck models
  type: notebook
  source: goffda_nb_explorer.ipynb
  catalog: Notebook
