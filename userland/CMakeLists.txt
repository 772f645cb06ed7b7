# Guest programs.
