format: jb-book
root: chapters/intro
parts:
  - caption: Start here
    chapters:
      - file: chapters/primer
  - caption: Fertility curves
    chapters:
      - file: chapters/uk
      - file: chapters/palestine
      - file: chapters/atlas
      - file: chapters/models
  - caption: Reference
    chapters:
      - file: chapters/bibliography
