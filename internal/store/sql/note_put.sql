INSERT INTO notes (name, rank, words) SELECT {name:String}, {rank:Int64}, {words:Array(String)}
