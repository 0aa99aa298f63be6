"""Pictures and controls. This is the only code that imports matplotlib or ipywidgets."""
