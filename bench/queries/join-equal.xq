for $c in //customer
return count(//order[@customer = $c/@id])
