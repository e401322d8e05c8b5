module cycle
