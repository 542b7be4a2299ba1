"""Generation and composite sites in time: the Now view, and maintenance against the load's calendar."""
