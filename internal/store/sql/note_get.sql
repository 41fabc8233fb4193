SELECT max(rank), argMax(words, rank) FROM notes WHERE name = {name:String}
