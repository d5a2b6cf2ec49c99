"""The experiments of Yang, He and Sun (2023, doi:10.3390/jmse11030557), run again."""
