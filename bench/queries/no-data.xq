sum(for $i in 1 to 2000000 return $i * $i mod 7)
