format_version: 1
model: systemwide
extends: uk-system-2023
description: Stylised UK pension schemes, LDI funds, insurers and funds, with the buffers of 2022

tables:
  institutions:
    path: uk-system-2022-institutions.csv
    basis: assumed
    source: >-
      Stylised, as in uk-system-2023. Repo is that of 2022 in Alfaro et al. (2024), Table D.1.
      Headroom is 100, 125 and 150 bp; Reuters gave 100 to 150 in October 2022
  holdings:
    path: uk-system-2022-holdings.csv
    basis: assumed
    source: >-
      Stylised, as in uk-system-2023. Swaps are those of 2022 in Alfaro et al. (2024), Table D.1,
      and collateral is what gives that headroom
