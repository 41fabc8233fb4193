SELECT maxIf(rank, name = 'frozen'), maxIf(rank, name = 'dropped') FROM notes
