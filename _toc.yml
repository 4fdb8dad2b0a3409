format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/running
      - file: book/verdicts
        title: Verdicts
  - caption: "Lessons: foundations"
    chapters:
      - {file: notebooks/lessons/00_probability, title: 0. Probability}
      - {file: notebooks/lessons/01_load_and_resistance, title: 1. Load and resistance}
      - {file: notebooks/lessons/02_distributions, title: 2. Distributions}
  - caption: "Lessons: methods"
    chapters:
      - {file: notebooks/lessons/03_fosm, title: 3. FOSM}
      - {file: notebooks/lessons/04_form, title: 4. FORM and SORM}
      - {file: notebooks/lessons/05_monte_carlo, title: 5. Monte Carlo}
      - {file: notebooks/lessons/06_rare_events, title: 6. Rare events}
  - caption: "Lessons: structures"
    chapters:
      - {file: notebooks/lessons/07_systems, title: 7. Systems}
      - {file: notebooks/lessons/08_collapse, title: 8. Plastic collapse}
      - {file: notebooks/lessons/09_earthquakes, title: 9. Earthquakes}
      - {file: notebooks/lessons/10_fatigue, title: 10. Fatigue}
  - caption: "Lessons: targets, assessment"
    chapters:
      - {file: notebooks/lessons/11_targets, title: 11. Targets and factors}
      - {file: notebooks/lessons/12_slow_models, title: 12. Slow models}
      - {file: notebooks/lessons/13_time, title: 13. Time}
      - {file: notebooks/lessons/14_assessment, title: 14. Assessment}
  - caption: "Lessons: design and risk"
    chapters:
      - {file: notebooks/lessons/15_loads, title: 15. Loads}
      - {file: notebooks/lessons/16_resistances, title: 16. Resistances}
      - {file: notebooks/lessons/17_design_codes, title: 17. Design codes}
      - {file: notebooks/lessons/18_risk, title: 18. Risk and decisions}
      - glob: notebooks/lessons/*  # any further lesson
  - caption: Replications
    chapters:
      - file: notebooks/eurocode
        title: Eurocode factors
        sections: [{file: book/sensitivity/eurocode, title: "What if?"}]
      - file: notebooks/br392
        title: BR-392 girder
        sections: [{file: book/sensitivity/br392, title: "What if?"}]
      - file: notebooks/thana_creek
        title: Thana Creek
        sections: [{file: book/sensitivity/thana_creek, title: "What if?"}]
      - file: notebooks/ghazian
        title: Ghazian bridge
        sections: [{file: book/sensitivity/ghazian, title: "What if?"}]
      - file: notebooks/railway_fatigue
        title: Railway bridge
        sections: [{file: book/sensitivity/railway_fatigue, title: "What if?"}]
      - file: notebooks/mexico_piers
        title: Mexican piers
        sections: [{file: book/sensitivity/mexico_piers, title: "What if?"}]
      # Any further paper joins by these two lines.
      - glob: notebooks/*
      - glob: book/sensitivity/*
  - caption: Scoreboard
    chapters:
      - file: book/scoreboard
        title: Scoreboard
      - file: book/errata
      - file: book/checklist
        title: Checklist for papers
  - caption: Teaching
    chapters:
      - file: book/course
      - file: book/slides
      - file: book/masters
        title: Sheets and exams
      - file: book/assign
        title: Handing out work
      - file: book/mark
      - file: book/project
        title: The project
      - file: book/lesson
        title: Adding a lesson
      - file: book/notation
      - file: book/normal_table
        title: Table of Φ
      - file: book/codes
        title: Codes and targets
      - file: book/glossary
  - caption: Manual
    chapters:
      - file: book/commands
        sections:
          - file: book/copy
          - file: book/check
          - file: book/sweep
          - file: book/build
          - file: book/new
      - file: book/numbers
      - file: book/methods
      - file: book/report
        title: Figures and tables
      - file: book/existing
      - file: book/slow
        title: A slow model
      - file: book/trust
        title: Accuracy and speed
      - file: book/beams
        title: Beams and collapse
      - file: book/earthquakes
      - file: book/units
      - file: book/data
      - file: book/notebooks
      - file: book/contributing
      - file: book/api
      - file: book/bibliography
