"""Studies that run a case many times: sweeps, reliability and rainfall thresholds."""
